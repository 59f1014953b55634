# SEA's Vehicle F, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: F
based_on: G
published:
  rollover_threshold_g: 0.445
  tilt_table_ratio: 0.484
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.6508, to: the static stability factor of 0.708}
  tyre_lateral_npm: {value: 11880, to: the J-turn threshold}
