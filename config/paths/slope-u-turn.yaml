# Out along a slope, a U-turn, and back.
format_version: 1
segments:
  - {straight_m: 80}
  - {clothoid_m: 6, radius_m: 7}
  - {radius_m: 7, angle_deg: 130.9}
  - {clothoid_m: 6}
  - {straight_m: 60}
