format_version: 1
description: A straight run that coasts and brakes, for the driveline, the brake and pitch
esc: off
speed_mps: 9
throttle: drop
steering:
  steps:
    - {hold_s: 2.5}
