# SEA's Vehicle C, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: C
based_on: G
published:
  rollover_threshold_g: 0.512
  tilt_table_ratio: 0.598
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5402, to: the static stability factor of 0.853}
  tyre_lateral_npm: {value: 8999, to: the J-turn threshold}
