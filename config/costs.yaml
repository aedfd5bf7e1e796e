# The time that one sample takes, for the report's table of costs. Each is the median of several rounds in which the
# cases take turns on one core, without compilation or tuning. To measure them again, run this on a quiet machine:
#   python -m gilbert_tails.benchmark.renew_costs config/costs.yaml
processor: AMD EPYC
timings:
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 10.3}
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 27.7}
  - {window: 20x20, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 31.1}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 12.1}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 37.6}
  - {window: 20x20, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 36.0}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 15.4}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 41.1}
  - {window: 25x25, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 46.3}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 18.4}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 56.0}
  - {window: 25x25, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 53.3}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: conditional, microseconds: 21.8}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: thinning, gamma: 1.018, microseconds: 60.0}
  - {window: 30x30, intensity: 2, event: edges < 0.8*mean, method: tilted, microseconds: 65.1}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: conditional, microseconds: 29.5}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: clustering, gamma: 1.01, microseconds: 85.6}
  - {window: 30x30, intensity: 2, event: edges > 1.2*mean, method: tilted, microseconds: 80.9}
