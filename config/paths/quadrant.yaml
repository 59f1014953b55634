# SEA's proposed test: a true quarter circle, with no transition.
format_version: 1
segments:
  - {radius_m: 10, angle_deg: 90}
  - {straight_m: 20}
