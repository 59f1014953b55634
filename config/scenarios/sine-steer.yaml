format_version: 1
description: Hill's sine steer, with the suspension sensors
vehicle: prowler
speed_mps: 7
suspension_sensors: true
steering:
  severity: 0.45
  steps:
    - {sine_hz: 0.4, cycles: 8}
