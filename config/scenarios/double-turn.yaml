format_version: 1
description: SEA's double turn
based_on: single-turn
path: double-turn
