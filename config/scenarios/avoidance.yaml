format_version: 1
description: SEA's avoidance manoeuvre
based_on: single-turn
path: avoidance
vehicle: N
speed_mph: 14
