# The Prowler of Hill's thesis, on its off-road tyres (Table 2.3 and Figure 2.23).
format_version: 1
name: prowler
published:
  corner_masses_kg: [135.3, 135.3, 186.7, 186.7]
  wheelbase_m: 1.4478
  track_front_m: 1.143
  track_rear_m: 1.092
  cg_height_m: 0.579
  roll_centre_m: 0.155
  roll_inertia_kgm2: 549
  pitch_inertia_kgm2: 1539
  yaw_inertia_kgm2: 1279
  cornering_front_nprad: 3124  # Read as the figures of one tyre.
  cornering_rear_nprad: 13886
  # The maker's 65 kN/m springs, moved from their published spacing out to the wheels.
  spring_front_npm: 23400
  spring_rear_npm: 29600
assumed:
  rollover_threshold_g: 0.66
  unsprung_mass_kg: 20
  antiroll_rear_nmprad: 0
  damper_front_nspm: 2200
  damper_rear_nspm: 2600
  tyre_vertical_npm: 80000
  tyre_lateral_npm: 15000
  drive_force_n: 3200
  power_w: 30000
  engine_brake_n: 550
  brake_front_nm: 800
  steering_lock_deg: 35
