format_version: 1
description: A 50 ft circle at slowly rising speed, for understeer and roll gradients
path: circle
ramp_from_mps: 2
ramp_mps2: 0.1
speed_mps: 6.5
