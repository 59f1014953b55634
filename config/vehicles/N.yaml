# SEA's Vehicle N: a large 2021 ATV with ABS, loaded as "Autonomous Ballast to Driver Loading".
# Parameters that are not listed take their assumed defaults.
format_version: 1
name: N
published:
  corner_masses_lb: [273.0, 266.9, 299.0, 325.3]
  wheelbase_in: 51.00
  track_front_in: 39.90
  track_rear_in: 38.28
  cg_height_in: 22.55
  roll_inertia_ftlbs2: 75
  pitch_inertia_ftlbs2: 181
  yaw_inertia_ftlbs2: 171
  steering_ratio: 1.50
  rollover_threshold_g: 0.548
  threshold_asphalt_g: 0.540
  threshold_dirt_g: 0.556
  tilt_table_ratio: 0.687
  esc_steer_gate_deg: 8
  esc_speed_gate_mph: 10
  brake_stroke_mm: 20
  brake_rate_mmps: 40
  brake_delay_ms: 60
  has_abs: true
calibrated:
  tyre_lateral_npm: {value: 12160, to: the J-turn threshold}
  standing_deflection_ratio: {value: 0.3484, to: the tilt-table ratio}
  cornering_front_nprad: {value: 8000, to: the steering gate opening before the lift}
assumed:
  lever_rear_share: 1  # That the lever works the rear is published; how hard is not.
  unsprung_mass_kg: 19
  spring_front_npm: 16000
  spring_rear_npm: 20000
  damper_front_nspm: 1050
  damper_rear_nspm: 1200
  antiroll_rear_nmprad: 6000
  tyre_vertical_npm: 85000
  tyre_radius_m: 0.33
  wheel_inertia_kgm2: 0.9
  cornering_rear_nprad: 17000
  drive_force_n: 2900
  power_w: 25000
  engine_brake_n: 520
  brake_front_nm: 850
  esc_recovery_speed_mph: 10
  esc_brake_high: 0.45
