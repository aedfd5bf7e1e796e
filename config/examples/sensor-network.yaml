# yaml-language-server: $schema=../schema.json
# Sensors are dropped at random on a field of 100 m by 100 m, and each reaches 25 m. How many keep the network connected,
# but for one time in a million? The torus has no rim, where a real network comes apart first, so it shows what the rim costs.
title: When is a sensor network disconnected?
windows: 100x100
radii: 25
events: disconnected
experiments:
  outage:
    measure: curve
    target: 1e-6
    grids:
      - {points: 50..500}
      - {points: 40..140..20, boundaries: torus}
  failures:
    measure: picture
    methods: planted
    samples: 200
    grids:
      - {points: 200}
      - {points: 80, boundaries: torus}
