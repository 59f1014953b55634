format_version: 1
description: SEA's proposed test, a 10 m quadrant with the throttle held
path: quadrant
speed_mps: 7.8
throttle: hold
limits: {abort_ay: false}
