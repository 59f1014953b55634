# SEA's Vehicle H, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: H
based_on: G
published:
  rollover_threshold_g: 0.600
  tilt_table_ratio: 0.666
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5296, to: the static stability factor of 0.870}
  tyre_lateral_npm: {value: 37270, to: the J-turn threshold}
