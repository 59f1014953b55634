# SEA's Vehicle B, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: B
based_on: G
published:
  rollover_threshold_g: 0.566
  tilt_table_ratio: 0.624
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5578, to: the static stability factor of 0.826}
  tyre_lateral_npm: {value: 32380, to: the J-turn threshold}
