format_version: 1
description: A slalom
path: slalom
speed_kmh: 25
