format_version: 1
description: How fast each ESC lets G and N enter the quadrant
scenario: quadrant
grid:
  vehicle: [G, N]
  esc: ["off", sea-brake-throttle, predictive]
  speed_mps: [6, 6.5, 7, 7.5, 8, 8.5, 9]
