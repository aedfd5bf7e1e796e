# yaml-language-server: $schema=schema.json
# The whole paper with few samples, to try things out.
extends: paper.yaml
name: quick
title: "Rare events in random geometric graphs: a quick run with few samples"

experiments:
  table1: {samples: 1e5}
  table2: {samples: 1e5}
  table3: {samples: 2e4}
  table4: {samples: 4000, shard_samples: 2000}
  table5: {samples: 2000}
  missing_edges: {samples: 1e4}
  authors_mean: {samples: 1000}
  as_printed: {samples: 5000}
  corrected: {samples: 5000}
  referee: {samples: 2e4}
  tilted: {samples: 1000}
  half_double: {samples: 500}
  deviations: {samples: 200}
  sparse: {samples: 5000}
  takeover:
    boundaries: open
    samples: 1000
    grids: [{windows: 10x10, intensities: 0.2, events: edges >= 2..8..2*mean}]
  either_side:
    boundaries: open
    samples: 50
    grids: [{windows: 10x10, intensities: 0.2, events: [edges >= 2*mean, edges >= 8*mean]}]
  line: {grids: [{methods: sweep, samples: 1e5}]}
  far_tails:
    grids:
      - {intensities: 0.5, events: edges <= 0, methods: annealed, samples: 300}
      - {events: max_degree >= 40, methods: planted, samples: 1000}
  second_method:
    samples: 250
    grids: [{intensities: 0.1, events: edges > 100}]
  coverage:
    replications: 100
    grids:
      - {windows: 5, events: edges <= 1, methods: sweep, samples: 1e4}
      - {windows: 8x8, events: edges >= 2*mean, methods: tilted, samples: 300}
  precise:
    samples: 2e4
    grids:
      - {windows: 5, events: edges <= 1}
      - {windows: 8x8, events: edges >= 2*mean}
  coverage_new:
    replications: 100
    grids: [{windows: 4x4, intensities: 1, events: max_degree >= 12, methods: planted, samples: 800}]
  independent:
    samples: 2e5
    grids: [{windows: 4x4, intensities: 1, events: max_degree >= 12}]
  convergence: {samples: 4000}
  rare_graphs: {samples: 20}
