# SEA's paths are not published. This one tightens slowly, as a person would drive it, to a radius
# that triggers both vehicles' ESC at 15 mph.
format_version: 1
segments:
  - {clothoid_m: 32, radius_m: 8}
  - {radius_m: 8, angle_deg: 15}
  - {clothoid_m: 10}
  - {straight_m: 45}
