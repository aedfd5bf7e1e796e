# The time that one sample takes, for the report's table of costs. Each is the median of several rounds in which the
# cases take turns on one core, without compilation or tuning. To measure them again, run this on a quiet machine:
#   python -m gilbert_tails.benchmark.renew_costs config/costs.yaml
processor: AMD EPYC
timings:
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 38.0}
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 112.1}
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 101.7}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 48.4}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 162.0}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 124.2}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 68.1}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 182.9}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 145.8}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 69.3}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 249.5}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 210.0}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 79.4}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 285.1}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 217.9}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 114.1}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 372.4}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 252.4}
