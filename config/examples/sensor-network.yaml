# yaml-language-server: $schema=../schema.json
# Sensors are dropped at random on a field of 100 m by 100 m, and each reaches 25 m. How many keep the network connected?
# The torus has no rim, where a real network comes apart first, so it shows what the rim costs.
title: When is a sensor network disconnected?
windows: 100x100
radii: 25
events: not connected
rel_error: 0.05
experiments:
  field:
    points: [50, 100, 150, 200, 250, 300, 350, 400, 450, 500]
  torus:
    boundaries: torus
    points: [40, 60, 80, 100, 120, 140]
  failures:
    measure: picture
    methods: planted
    samples: 200
    grids:
      - {points: 200}
      - {points: 80, boundaries: torus}
figures:
  disconnected: {plot: estimates, experiments: [field, torus]}
  failures: {plot: graphs, experiments: failures}
