# SEA's Vehicle D, APPROXIMATE: Vehicle G, changed to match this one's row of Table 6.
format_version: 1
name: D
based_on: G
published:
  rollover_threshold_g: 0.554
  tilt_table_ratio: 0.650
  threshold_asphalt_g: null
  threshold_dirt_g: null
calibrated:
  cg_height_m: {value: 0.5505, to: the static stability factor of 0.837}
  tyre_lateral_npm: {value: 20190, to: the J-turn threshold}
