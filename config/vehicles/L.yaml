# SEA's Vehicle L, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: L
based_on: G
published:
  rollover_threshold_g: 0.560
  tilt_table_ratio: 0.657
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5370, to: the static stability factor of 0.858}
  tyre_lateral_npm: {value: 16780, to: the J-turn threshold}
