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

# Through `auto`, unless a method is named. `log10` is exact where it has no `error`, and otherwise from separate,
# plain programs.
far_tails:
  - {event: edges <= 0, window: 20x20, intensity: 2, log10: -220.294, error: 0.02}
  - {event: edges <= 0, window: 20x20, intensity: 0.5, log10: -31.744, error: 0.015}
  - {event: edges <= 0, window: 10x10, intensity: 2, log10: -54.254, error: 0.01}
  - {event: edges <= 240, window: 20x20, intensity: 2, log10: -98.973, error: 0.02}
  - {event: max_degree <= 8, window: 20x20, intensity: 2, log10: -14.152, error: 0.03}
  - {event: max_degree <= 4, window: 20x20, intensity: 2, log10: -68.135, error: 0.03}
  - {event: triangles <= 0, window: 20x20, intensity: 1, log10: -37.116, error: 0.02}
  - {event: triangles >= 100, window: 20x20, intensity: 0.1, log10: -11.657, error: 0.03}
  - {event: max_degree >= 25, window: 20x20, intensity: 2, log10: -5.169, error: 0.012}
  - {event: max_degree >= 40, window: 20x20, intensity: 2, log10: -15.882, error: 0.01}
  - {event: max_degree >= 15, window: 8x8x8, intensity: 0.5, log10: -6.044, error: 0.02}
  - {event: largest_clique >= 15, window: 3, intensity: 2, log10: -7.03375}
  - {event: largest_clique >= 20, window: 3, intensity: 2, log10: -11.66346}
  - {event: largest_component <= 3, window: 50, intensity: 2, method: annealed, log10: -11.52562}
  - {event: largest_component >= 60, window: 40, intensity: 1, method: annealed, log10: -10.98149}
  - {event: edges <= 0, window: 6x6x6, intensity: 1}
  - {event: edges >= 4*mean, window: 20x20, intensity: 2}
  - {event: largest_component <= 10, window: 20x20, intensity: 1}
  - {event: largest_component <= 50, window: 20x20, intensity: 2}
  - {event: largest_component >= 60, window: 20x20, intensity: 0.4}
  - {event: largest_clique <= 4, window: 20x20, intensity: 2}
  - {event: largest_clique >= 30, window: 20x20, intensity: 2}
  - {event: triangles >= 10000, window: 20x20, intensity: 2}
  - {event: forest, window: 20x20, intensity: 1}
  - {event: not planar, window: 20x20, intensity: 0.01}
  - {event: planar, window: 20x20, intensity: 1.5}
  - {event: edges <= 0, window: 100, points: 50, method: annealed, log10: -14.621491}
  - {event: not connected, window: 5, points: 100, method: planted, log10: -7.695366}
  - {event: connected, window: 20, points: 20, method: annealed, log10: -6.613286}
  - {event: edges <= 0, window: 20x20, boundary: torus, points: 100, log10: -20.0605, error: 0.016}
  - {event: edges <= 0, window: 15x15, boundary: torus, intensity: 1, log10: -50.1107, error: 0.012}
  - {event: isolated >= 1, window: 5x5, boundary: torus, points: 100, log10: -3.7739, error: 0.001}
  - {event: not connected, window: 5x5, points: 100, log10: -1.1314, error: 0.02}
  - {event: not connected, window: 3x3, intensity: 20, log10: -7.4976, error: 0.04}
  - {event: isolated <= 0, window: 20x20, points: 100, log10: -23.595, error: 0.04}
  - {event: min_degree >= 4, window: 8x8, points: 30, log10: -18.721, error: 0.04}
  - {event: triangles >= 300, window: 20x20, points: 60, log10: -17.253, error: 0.04}
  - {event: triangles >= 2000, window: 15x15, points: 200, log10: -18.725, error: 0.11}
  - {event: edges >= 300, window: 5x5x5x5, points: 80, log10: -41.95, error: 0.1}

random_questions: 100

annealing:
  - {event: edges <= 0, window: 10x10, intensity: 1}
  - {event: max_degree <= 3, window: 8x8, intensity: 1.5}

# Each also runs in a polygon of the same area.
polygon:
  - {method: crude, event: edges < 0.9*mean, window: 20x20, intensity: 2, samples: 1e5}
  - {method: conditional, event: edges < 0.8*mean, window: 20x20, intensity: 2, samples: 1e5}
  - {method: planted, event: isolated >= 1, window: 6x6, points: 400, samples: 2e4}
  - {method: annealed, event: edges <= 0, window: 10x10, points: 60, samples: 400}
  - {method: tempered, event: isolated <= 0, window: 12x12, points: 40, samples: 400}

curves:
  - {event: edges <= 1200..2400, window: 20x20, intensity: 2, rel_error: 0.01}
  - {event: edges <= 1200..2400, window: 20x20, intensity: 2, rel_error: 0.05}
  - {event: edges <= 0, window: 20x20, intensity: 0.1..2, rel_error: 0.1}
