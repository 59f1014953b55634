format_version: 1
description: SEA's single turn, nearly a semicircle
path: single-turn
speed_mph: 16
throttle_ceiling_mm: 12.5
