# SEA's Vehicle K, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: K
based_on: G
published:
  rollover_threshold_g: 0.547
  tilt_table_ratio: 0.662
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5278, to: the static stability factor of 0.873}
  tyre_lateral_npm: {value: 11980, to: the J-turn threshold}
