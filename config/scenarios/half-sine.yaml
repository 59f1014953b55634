format_version: 1
description: KTH's half sine at 0.125 Hz
vehicle: kth
rig: per-wheel
speed_kmh: 60
limits: {abort_ay: false}
steering:
  severity: 1.05
  steps:
    - {sine_hz: 0.125, cycles: 0.5}
    - {hold_s: 1}
