format_version: 1
description: The quadrant, on vehicles unlike what the controllers believe
scenario: quadrant
set: {esc: predictive}
draws: 1000
random:
  vehicle: {choice: [A, B, C, D, E, F, G, H, I, J, K, L, M, N]}
  surface: {choice: [asphalt, dirt]}
  direction: {choice: [left, right]}
  plant.cg_height_scale: {uniform: [0.9, 1.1]}
  plant.tyre_stiffness_scale: {uniform: [0.8, 1.2]}
  plant.extra_delay_ms: {uniform: [0, 40]}
