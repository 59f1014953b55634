# Two left turns, with room between them to regain speed.
format_version: 1
segments:
  - {clothoid_m: 20, radius_m: 9.5}
  - {clothoid_m: 10}
  - {straight_m: 35}
  - {clothoid_m: 20, radius_m: 9.5}
  - {clothoid_m: 10}
  - {straight_m: 40}
