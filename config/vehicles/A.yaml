# SEA's Vehicle A, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: A
based_on: G
published:
  rollover_threshold_g: 0.427
  tilt_table_ratio: 0.480
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.6329, to: the static stability factor of 0.728}
  tyre_lateral_npm: {value: 7366, to: the J-turn threshold}
