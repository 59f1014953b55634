format_version: 1
description: A fixed steering angle at slowly rising speed, for the yaw-rate ratio
ramp_from_mps: 2
ramp_mps2: 0.15
speed_mps: 8
steering:
  severity: 0.75
  steps:
    - {to: 1, over_s: 1}
    - {hold_s: 39}
