# SEA's Vehicle M, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: M
based_on: G
published:
  rollover_threshold_g: 0.559
  tilt_table_ratio: 0.704
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5414, to: the static stability factor of 0.851}
  tyre_lateral_npm: {value: 18000, to: the J-turn threshold}
