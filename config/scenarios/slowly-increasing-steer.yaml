format_version: 1
description: SEA's slowly increasing steer, at constant speed
speed_mph: 20
steering:
  severity: 1.2
  steps:
    - {to: 1, handlebar_rate_degps: 5}
    - {hold_s: 1}
