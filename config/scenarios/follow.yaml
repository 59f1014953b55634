format_version: 1
description: Follow the path given with --path, or drawn in RViz
speed_mps: 3
