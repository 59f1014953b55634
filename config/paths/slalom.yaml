# Weaving at a 28 m wavelength, along one line.
format_version: 1
segments:
  - {clothoid_m: 3.5, radius_m: 20}
  - {clothoid_m: 3.5}
  - {clothoid_m: 7, radius_m: -20}
  - {clothoid_m: 7}
  - {clothoid_m: 7, radius_m: 20}
  - {clothoid_m: 7}
  - {clothoid_m: 7, radius_m: -20}
  - {clothoid_m: 7}
  - {clothoid_m: 7, radius_m: 20}
  - {clothoid_m: 7}
  - {clothoid_m: 7, radius_m: -20}
  - {clothoid_m: 7}
  - {clothoid_m: 3.5, radius_m: 20}
  - {clothoid_m: 3.5}
  - {straight_m: 15}
