# Times on one core, for the report's two tables of costs. The report states how they are taken. To take them again,
# run this on a quiet machine, with the extra `benchmark` installed. It needs about twelve minutes.
#   python -m gilbert_tails.benchmark.renew_costs config/costs.yaml
processor: AMD EPYC (family 25, model 1, 2.4 GHz)
timings:
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 21.4}
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 43.1}
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 50.4}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 26.2}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 58.2}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 57.0}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 33.5}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 68.2}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 76.9}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 53.1}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 94.3}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 91.6}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 55.0}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 98.8}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 114.9}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 63.9}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 135.2}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 128.2}
regimes: # the time to a relative error of 1%
  - {name: mild fall, window: 20x20, intensity: 2, event: edges < 0.8*mean, pyregg: ec,
     seconds: {conditional: 0.33, tilted: 0.018, blocked: 0.26, annealed: 11.0, tempered: 5.1, pyregg: 2.0}}
  - {name: mild rise, window: 20x20, intensity: 2, event: edges > 1.2*mean,
     seconds: {conditional: 0.29, tilted: 0.014, clump: 3.0, annealed: 1.9, tempered: 23.0}}
  - {name: steep fall, window: 20x20, intensity: 2, event: edges <= 0.5*mean, pyregg: ec,
     seconds: {conditional: 32.0, tilted: 0.052, blocked: 0.8, annealed: 38.0, tempered: 34.0, pyregg: 210.0}}
  - {name: steep rise, window: 20x20, intensity: 2, event: edges >= 2*mean,
     seconds: {conditional: failed, tilted: 0.18, clump: 3.6, annealed: failed, tempered: 550.0}}
  - {name: one clump, window: 20x20, intensity: 0.1, event: edges > 100,
     seconds: {conditional: failed, tilted: failed, clump: 2.7, annealed: 200.0, tempered: 77.0}}
  - {name: few points, window: 10x10, intensity: 0.5, event: edges <= 0, pyregg: ec,
     seconds: {conditional: 29.0, tilted: 0.89, blocked: 0.18, annealed: 0.47, tempered: 6.6, pyregg: 0.93}}
  - {name: many points, window: 20x20, intensity: 2, event: edges <= 0, pyregg: ec,
     seconds: {conditional: failed, tilted: failed, blocked: failed, annealed: 43.0, tempered: failed, pyregg: failed}}
  - {name: other statistic, window: 20x20, intensity: 1, event: triangles <= 0, pyregg: ntg,
     seconds: {conditional: failed, blocked: failed, annealed: 71.0, tempered: 300.0, pyregg: failed}}
  - {name: one local cause, window: 20x20, intensity: 2, event: max_degree >= 40,
     seconds: {conditional: failed, planted: 0.99, annealed: failed, tempered: 600.0}}
