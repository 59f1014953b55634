format_version: 1
description: SEA's dropped-throttle J-turn
speed_mph: 20
throttle: drop
limits: {abort_ay: false}
steering:
  severity: 1.25
  steps:
    - {to: 1, handlebar_rate_degps: 40}
    - {hold_s: 2.5}
