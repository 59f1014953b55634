# SEA's Vehicle I, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: I
based_on: G
published:
  rollover_threshold_g: 0.539
  tilt_table_ratio: 0.585
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5803, to: the static stability factor of 0.794}
  tyre_lateral_npm: {value: 27410, to: the J-turn threshold}
