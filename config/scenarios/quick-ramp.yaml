format_version: 1
description: KTH's quick ramp
vehicle: kth
rig: per-wheel
speed_kmh: 60
limits: {abort_ay: false}
steering:
  severity: 1.0
  steps:
    - {to: 1, over_s: 0.5}
    - {hold_s: 3}
