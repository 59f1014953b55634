format_version: 1
description: KTH's double ramp; the thesis does not give its timing
vehicle: kth
rig: per-wheel
speed_kmh: 60
limits: {abort_ay: false}
steering:
  severity: 1.05
  steps:
    - {to: 0.5, over_s: 3}
    - {hold_s: 2.5}
    - {to: 1, over_s: 2.5}
    - {hold_s: 2}
