format_version: 1
description: Richier's drive along a 15 degree slope of wet grass, with a U-turn on the level
path: slope-u-turn
speed_mps: 4
surface: wet-grass
ground:
  - {at_m: 0, cross_slope_deg: -15, blend_m: 15}
  - {at_m: 62, cross_slope_deg: 0, blend_m: 15}
  - {at_m: 110, cross_slope_deg: 15, blend_m: 15}
  - {at_m: 150, cross_slope_deg: 0, blend_m: 15}
limits: {roll_deg: 28}
tuning: {estimator: richier}
