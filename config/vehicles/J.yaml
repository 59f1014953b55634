# SEA's Vehicle J, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: J
based_on: G
published:
  rollover_threshold_g: 0.505
  tilt_table_ratio: 0.591
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5688, to: the static stability factor of 0.810}
  tyre_lateral_npm: {value: 11320, to: the J-turn threshold}
