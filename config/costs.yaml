# The time that one sample takes, for the report's table of costs. Each is the median of several rounds in which the
# cases take turns on one core, without compilation or tuning. To measure them again, run this on a quiet machine:
#   python -m gilbert_tails.benchmark.renew_costs config/costs.yaml
processor: AMD EPYC
timings:
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 14.0}
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 42.0}
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 35.9}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 17.7}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 46.6}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 39.1}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 17.2}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 54.5}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 45.1}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 20.8}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 77.5}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 60.1}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 34.1}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 89.9}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 83.7}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 38.0}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 119.3}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 99.0}
