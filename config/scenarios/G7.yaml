format_version: 1
description: Run G7 of SEA's Table 5
based_on: single-turn
vehicle: G
surface: dirt
speed_mph: 17
esc: sea-brake-throttle
