# A swerve to the right, then a tighter turn to the left.
format_version: 1
segments:
  - {clothoid_m: 7, radius_m: -13}
  - {radius_m: -13, angle_deg: 20}
  - {clothoid_m: 6}
  - {clothoid_m: 15, radius_m: 6.8}
  - {radius_m: 6.8, angle_deg: 15}
  - {clothoid_m: 6}
  - {straight_m: 35}
