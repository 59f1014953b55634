# SEA's Vehicle G: a 2014 utility ATV without ABS, loaded as "Driver Plus Instrumentation".
# Parameters that are not listed take their assumed defaults.
format_version: 1
name: G
published:
  corner_masses_lb: [223.9, 219.4, 242.5, 242.8]
  wheelbase_in: 50.60
  track_front_in: 36.50
  track_rear_in: 36.06
  cg_height_in: 23.34
  roll_inertia_ftlbs2: 75
  pitch_inertia_ftlbs2: 117
  yaw_inertia_ftlbs2: 96
  steering_ratio: 1.41
  rollover_threshold_g: 0.452
  threshold_asphalt_g: 0.459
  threshold_dirt_g: 0.445
  tilt_table_ratio: 0.545
  esc_steer_gate_deg: 9
  esc_speed_gate_mph: 10
  brake_stroke_mm: 20
  brake_rate_mmps: 40
  brake_delay_ms: 60
  lever_rear_share: 0
  has_abs: false
calibrated:
  tyre_lateral_npm: {value: 6915, to: the J-turn threshold}
  standing_deflection_ratio: {value: 0.4604, to: the tilt-table ratio}
  cornering_front_nprad: {value: 3958, to: the steering gate opening before the lift}
assumed:
  esc_recovery_speed_mph: 9
  esc_brake_high: 0.45
