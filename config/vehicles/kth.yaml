# The quad of the KTH thesis, with its rider, as chapter 3 models it (Table 3.2).
format_version: 1
name: kth
published:
  corner_masses_kg: [102, 102, 98, 98]
  wheelbase_m: 1.29
  track_front_m: 1.0
  track_rear_m: 1.0
  cg_height_m: 0.75
  roll_centre_m: 0.2
  roll_inertia_kgm2: 80
  yaw_inertia_kgm2: 90
  # Springs and dampers that give the published roll stiffness and damping.
  spring_front_npm: 16000
  spring_rear_npm: 17600
  damper_front_nspm: 600
  damper_rear_nspm: 600
  antiroll_rear_nmprad: 0
  tyre_model: fiala
  cornering_front_nprad: 12500
  cornering_rear_nprad: 15000
  cornering_load_exponent: 0
calibrated:
  rollover_threshold_g: {value: 0.601, to: full load transfer in the thesis's equations}
assumed:
  # The thesis has rigid tyres, massless wheels, no pitch, no drag and ideal actuators.
  tyre_vertical_npm: 1500000
  tyre_lateral_npm: 10000000
  tyre_damping_nspm: 400
  unsprung_mass_kg: 3
  wheel_inertia_kgm2: 0.2
  relaxation_m: 0.02
  bump_travel_m: 0.3
  pitch_inertia_kgm2: 100
  grip_ratio: 1.0526  # Friction 1.0 on asphalt.
  engine_brake_n: 0
  rolling_resistance: 0.005
  drag_area_m2: 0.1
  steer_delay_s: 0
  brake_delay_s: 0
  hydraulic_lag_s: 0.01
  brake_rate_mmps: 200
