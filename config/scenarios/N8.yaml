format_version: 1
description: Run N8 of SEA's Table 5
based_on: single-turn
vehicle: N
surface: dirt
speed_mph: 17
esc: sea-brake-throttle
