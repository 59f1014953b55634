format_version: 1
description: A gentle drive for tyres, roll and the steering actuator
esc: off
speed_mps: 7
steering:
  severity: 0.45
  steps:
    - {hold_s: 2}
    - {sine_hz: 0.25, cycles: 2}
    - {sine_hz: 0.6, cycles: 3}
    - {sine_hz: 1.2, cycles: 4}
    - {to: 1, over_s: 0.4}
    - {hold_s: 3}
    - {to: -1, over_s: 0.8}
    - {hold_s: 3}
    - {to: 0, over_s: 0.4}
