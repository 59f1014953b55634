format_version: 1
description: Run N4 of SEA's Table 5
based_on: avoidance
vehicle: N
surface: asphalt
speed_mph: 14
esc: sea-brake-throttle
