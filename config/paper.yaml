# yaml-language-server: $schema=schema.json
# The replication, at the preprint's sample sizes. docs/config.md describes the keys.
name: paper
title: "Rare events in random geometric graphs: a replication, corrections and sharper estimators"
seed: 1
templates: paper
published: config/published.yaml
costs: config/costs.yaml
intensities: 2
shard_cases: 50 # Most cases take less time than starting a job does.

experiments:
  # The preprint's five tables
  table1:
    windows: &lines [[5], [7.5], [10]]
    events: &few_edges [edges <= 0, edges <= 1]
    methods: crude
    samples: 1e6
  table2:
    windows: *lines
    events: *few_edges
    methods: sweep
    samples: 1e6
  table3:
    measure: quantiles
    windows: 20x20
    levels: [1e-2, 1e-3, 1e-4]
    samples: 1e6
    shard_samples: 2.5e5
  table4:
    windows: &squares [20x20, 25x25, 30x30]
    events: &fifth [edges < 0.8*mean, edges > 1.2*mean]
    methods: conditional
    samples: 1e5
    shard_samples: 2.5e4
  table5:
    windows: *squares
    samples: 1e5
    grids:
      - {events: edges < 0.8*mean, methods: thinning, gamma: 1.018}
      - {events: edges > 1.2*mean, methods: clustering, gamma: 1.01}

  # Evidence for the corrections
  missing_edges:
    windows: [[3], [5]]
    events: [missing_edges <= 0, missing_edges <= 1]
    methods: [crude, conditional]
    samples: 1e6
  authors_mean: # 3795.742944 is the mean that the authors' notebook uses for this window.
    windows: 25x25
    samples: 2e4
    grids:
      - {events: &theirs [edges < 0.8*3795.742944, edges > 1.2*3795.742944], methods: conditional}
      - {events: *theirs, methods: tilted, samples: 5000}
      - {events: edges < 0.8*3795.742944, methods: thinning, gamma: 1.018}
      - {events: edges > 1.2*3795.742944, methods: clustering, gamma: 1.01}
  as_printed:
    measure: as_printed
    samples: 4e4
    grids: &disputed
      - {windows: 3, events: missing_edges <= 1, methods: exact}
      - {windows: 20x20, events: *fifth, methods: conditional}
      - {windows: 4x4, events: edges < 0.9*mean, methods: thinning, gamma: 1.018}
      - {windows: 20x20, events: edges < 0.8*mean, methods: thinning, gamma: 1.018}
  corrected:
    samples: 4e4
    grids: *disputed
  referee: # Those that are not rare, by an estimator that has none of the disputed steps.
    methods: crude
    samples: 1e6
    grids:
      - {windows: 3, events: missing_edges <= 1}
      - {windows: 4x4, events: edges < 0.9*mean}

  # Beyond the preprint
  tilted:
    windows: *squares
    events: *fifth
    methods: tilted
    samples: 2e4
  half_double:
    windows: *squares
    events: [edges <= 0.5*mean, edges >= 2*mean]
    methods: tilted
    samples: 2e4
  deviations:
    windows: *squares
    events: [edges <= 0.3*mean, edges <= 0.4*mean, edges <= 0.5*mean, edges <= 0.6*mean, edges <= 0.7*mean,
             edges <= 0.8*mean, edges <= 0.9*mean, edges <= mean, edges >= mean, edges >= 1.1*mean,
             edges >= 1.2*mean, edges >= 1.4*mean, edges >= 1.6*mean, edges >= 1.8*mean, edges >= 2*mean]
    methods: tilted
    samples: 2e3
  sparse:
    windows: 20x20
    intensities: 0.1
    events: [edges > 20, edges > 30, edges > 100]
    methods: [conditional, clump]
    samples: 1e5
  takeover: # On a torus, as in the theorem of Chatterjee and Harel. Each curve ends a few steps after its bend.
    measure: curve
    boundaries: torus
    methods: clump
    samples: 5000
    grids:
      - {windows: 10x10, events: edges >= 1.5..7..0.5*mean}
      - {windows: 20x20, events: edges >= 1.25..4.5..0.25*mean}
      - {windows: 40x40, events: edges >= 1.25..3.25..0.25*mean}
  either_side: # of each bend
    measure: picture
    boundaries: torus
    methods: clump
    samples: 500
    grids:
      - {windows: 10x10, events: [edges >= 4*mean, edges >= 7*mean]}
      - {windows: 20x20, events: [edges >= 3.5*mean, edges >= 3.75*mean]}
      - {windows: 40x40, events: [edges >= 2.5*mean, edges >= 2.75*mean]}
  line:
    windows: 10
    events: [edges <= 2, edges <= 3, edges <= 5, edges <= 10]
    grids:
      - {methods: sweep, samples: 1e6}
      - {methods: blocked, samples: 1e5}
  far_tails:
    windows: 20x20
    grids:
      - {intensities: 0.5, events: edges <= 0, methods: annealed, samples: 3000}
      - {intensities: 2, events: edges <= 0, methods: annealed, samples: 500}
      - {intensities: 1, events: triangles <= 0, methods: annealed, samples: 500}
      - {events: [max_degree >= 40, largest_clique >= 30], methods: planted, samples: 1e4}
  second_method:
    windows: 20x20
    methods: annealed
    samples: 1000
    shard_samples: 2e5
    grids:
      - {events: [edges <= 0.5*mean, edges >= 2*mean], methods: tempered}
      - {intensities: 0.1, events: edges > 100, samples: 500}
      - {intensities: 0.5, events: edges <= 0, methods: blocked, samples: 2e5}

  # Do the intervals cover? No case is held against its own method, so there are two sets of references.
  # None of these cases served to fit the intervals. Each has about 200 effective samples, a little above a warning.
  coverage:
    measure: coverage
    replications: 500
    reference: precise
    grids:
      - {windows: 6, events: edges <= 1, methods: crude, samples: 3e4}
      - {windows: 6, events: edges <= 0, methods: sweep, samples: 4000}
      - {windows: 7x5, events: edges <= 0.4*mean, methods: conditional, samples: 500}
      - {windows: 7x5, events: edges <= 0.4*mean, methods: thinning, samples: 400}
      - {windows: 7x5, events: edges >= 2*mean, methods: conditional, samples: 800}
      - {windows: 7x5, events: edges >= 2*mean, methods: clustering, samples: 600}
      - {windows: 7x5, events: edges <= 5, methods: blocked, samples: 900}
  precise:
    samples: 1e6
    grids:
      - {windows: 6, events: *few_edges, methods: exact}
      - {windows: 7x5, events: [edges <= 0.4*mean, edges >= 2*mean], methods: tilted, samples: 5e4}
      - {windows: 7x5, events: edges <= 5, methods: tilted}
  coverage_new:
    measure: coverage
    replications: 500
    reference: independent
    shard_samples: 1.5e6
    grids:
      - {windows: 7x5, events: edges <= 5, methods: tilted, samples: 3000}
      - {windows: 9x7, intensities: 0.15, events: edges > 15, methods: clump, samples: 600}
      - {windows: 5x3, intensities: 1, events: edges <= 1, methods: [annealed, tempered], samples: 250}
      - {windows: 5x3, intensities: 1, events: max_degree >= 12, methods: planted, samples: 700}
  independent:
    methods: conditional
    samples: 2e6
    shard_samples: 4e6
    grids:
      - {windows: 7x5, events: edges <= 5, methods: blocked, samples: 3e5}
      - {windows: 9x7, intensities: 0.15, events: edges > 15, samples: 4e6}
      - {windows: 5x3, intensities: 1, events: [edges <= 1, max_degree >= 12]}

  # Samples for figures
  convergence:
    measure: convergence
    windows: 20x20
    samples: 3e4
    grids:
      - {events: edges < 0.8*mean, methods: [conditional, thinning, tilted]}
      - {events: edges > 1.2*mean, methods: [conditional, clustering, tilted]}
  one_graph:
    measure: picture
    windows: 24x6
    events: edges <= mean
    methods: crude
    samples: 2
  sweeps:
    measure: picture
    windows: 10
    events: [edges <= 0, edges <= 1, edges <= 3]
    methods: sweep
    samples: 1000
  crossings:
    measure: picture
    windows: 20x20
    events: *fifth
    methods: conditional
    samples: 2
  rare_graphs:
    measure: picture
    windows: 20x20
    samples: 200
    grids:
      - {events: edges <= mean, methods: crude}
      - {events: [edges <= 0.5*mean, edges >= 2*mean], methods: tilted}
      - {intensities: 0.1, events: edges > 100, methods: clump}

figures:
  graph: {plot: graphs, experiments: one_graph}
  construction: {plot: construction, experiments: sweeps}
  crossing: {plot: crossing, experiments: crossings}
  tails: {plot: histogram, experiments: table3}
  convergence: {plot: convergence, experiments: convergence}
  deviations: {plot: deviations, experiments: deviations}
  takeover: {plot: takeover, experiments: takeover}
  rare_graphs: {plot: graphs, experiments: rare_graphs}
