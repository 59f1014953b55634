# Hill's 50 ft circle.
format_version: 1
segments:
  - {clothoid_m: 8, radius_ft: 50}
  - {radius_ft: 50, angle_deg: 720}
