format_version: 1
description: Run N6 of SEA's Table 5
based_on: single-turn
vehicle: N
surface: dirt
speed_mph: 15
esc: sea-throttle
