# yaml-language-server: $schema=../schema.json
title: Edge counts in three dimensions
intensities: 1.5

experiments:
  tails:
    windows: [4x4x4, 6x6x6, 12x12x2]
    radii: [0.8, 1]
    events: [edges <= mean/2, edges >= 2*mean]
    samples: 5000
  quantiles:
    measure: quantiles
    windows: 6x6x6
    levels: [1e-2, 1e-3]
    samples: 1e5
