format_version: 1
description: Run G3 of SEA's Table 5
based_on: single-turn
vehicle: G
surface: asphalt
speed_mph: 16
esc: sea-brake
