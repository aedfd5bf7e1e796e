# What the `benchmark` target measures. docs/performance.md gives the method.
seed: 1
seconds: 0.2 # for one timing
rounds: 7 # timings of each competitor, taken in turn
rel_error: 0.01
pyregg_grids: [2, 5, 10, 20]
pyregg_seconds: 3 # for each grid, but at least pyregg_samples samples
pyregg_samples: 100

headline: {window: 20x20, intensity: 2, event: edges < 0.8*mean, pyregg: ec}
upper_event: edges > 1.2*mean
area_factors: [1, 10, 100]
dimensions: [2, 1, 3]
memory_samples: [1e4, 1e5, 1e6]
small_command: [estimate, edges < 0.8*mean, --window, 10x10, --intensity, "2"]
pines: {window: 96x100, radius: 7, simulations: 9999} # for config/examples/patterns/pines.csv

events:
  - {window: 10x10, intensity: 0.65, event: edges <= 20, pyregg: ec}
  - {window: 10x10, intensity: 0.65, event: max_degree <= 2, pyregg: md}
  - {window: 10x10, intensity: 0.65, event: largest_component <= 3, pyregg: mcc, level: 2}
  - {window: 10x10, intensity: 0.65, event: triangles <= 0, pyregg: ntg}
  - {window: 10x10, intensity: 1.0, event: largest_clique <= 3, pyregg: mcs}
  - {window: 10x10, intensity: 0.65, event: forest, pyregg: forest}
  - {window: 10x10, intensity: 1.2, event: planar, pyregg: planar}
