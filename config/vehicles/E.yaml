# SEA's Vehicle E, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: E
based_on: G
published:
  rollover_threshold_g: 0.566
  tilt_table_ratio: 0.648
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5376, to: the static stability factor of 0.857}
  tyre_lateral_npm: {value: 20070, to: the J-turn threshold}
