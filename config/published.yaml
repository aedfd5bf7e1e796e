# Every value in the five tables of Hirsch, Moka, Taimre and Kroese, "Rare Events in Random Geometric
# Graphs", arXiv:2007.05965, as printed there. `misprints` gives what we believe a value should read.
# `authors_event` is the event with the mean edge count that the authors' notebook uses.
tables:
  table1:
    intensity: 2
    samples: 1e6
    cells:
      - {window: 5, event: edges <= 0, method: crude, estimate: 4.056e-3, std_error: 6.36e-5}
      - {window: 5, event: edges <= 1, method: crude, estimate: 1.676e-2, std_error: 1.28e-4}
      - {window: 7.5, event: edges <= 0, method: crude, estimate: 2.410e-4, std_error: 1.55e-5}
      - {window: 7.5, event: edges <= 1, method: crude, estimate: 1.354e-4, std_error: 3.68e-5,
         misprints: {estimate: 1.354e-3}}
      - {window: 10, event: edges <= 0, method: crude, estimate: 1.100e-5, std_error: 3.32e-6}
      - {window: 10, event: edges <= 1, method: crude, estimate: 8.500e-5, std_error: 9.23e-6}
  table2:
    intensity: 2
    samples: 1e6
    gains_from_crude_run: true # They are the squared ratios of Table 1's errors to these.
    cells:
      - {window: 5, event: edges <= 0, method: sweep, estimate: 4.148e-3, std_error: 1.41e-5, variance_gain: 20.30}
      - {window: 5, event: edges <= 1, method: sweep, estimate: 1.670e-2, std_error: 7.63e-4, variance_gain: 2.8,
         misprints: {std_error: 7.63e-5}}
      - {window: 7.5, event: edges <= 0, method: sweep, estimate: 2.244e-4, std_error: 1.06e-6, variance_gain: 216.3}
      - {window: 7.5, event: edges <= 1, method: sweep, estimate: 1.304e-4, std_error: 1.87e-5, variance_gain: 3.9,
         misprints: {estimate: 1.304e-3}}
      - {window: 10, event: edges <= 0, method: sweep, estimate: 1.296e-5, std_error: 1.06e-7, variance_gain: 984.9}
      - {window: 10, event: edges <= 1, method: sweep, estimate: 9.637e-5, std_error: 4.56e-6, variance_gain: 4.1}
  table3:
    intensity: 2
    samples: 1e6
    cells:
      - {window: 20x20, level: 0.01, quantile: 2012, deviation: -0.164}
      - {window: 20x20, level: 0.001, quantile: 1892, deviation: -0.214}
      - {window: 20x20, level: 0.0001, quantile: 1800, deviation: -0.252}
      - {window: 20x20, level: 0.99, quantile: 2841, deviation: 0.180}
      - {window: 20x20, level: 0.999, quantile: 2999, deviation: 0.246}
      - {window: 20x20, level: 0.9999, quantile: 3130, deviation: 0.300}
  table4:
    intensity: 2
    samples: 1e5
    cells:
      - {window: 20x20, event: edges < 0.8*mean, method: conditional,
         estimate: 2.023e-3, std_error: 6.98e-6, variance_gain: 414.8}
      - {window: 20x20, event: edges > 1.2*mean, method: conditional,
         estimate: 5.118e-3, std_error: 1.63e-5, variance_gain: 193.7}
      - {window: 25x25, event: edges < 0.8*mean, method: conditional, authors_event: edges < 0.8*3795.742944,
         estimate: 1.542e-4, std_error: 7.05e-7, variance_gain: 3106.4}
      - {window: 25x25, event: edges > 1.2*mean, method: conditional, authors_event: edges > 1.2*3795.742944,
         estimate: 6.764e-4, std_error: 2.77e-6, variance_gain: 878.6}
      - {window: 30x30, event: edges < 0.8*mean, method: conditional,
         estimate: 6.912e-6, std_error: 4.19e-8, variance_gain: "39,415.8"}
      - {window: 30x30, event: edges > 1.2*mean, method: conditional,
         estimate: 6.242e-5, std_error: 3.24e-7, variance_gain: "5,911.1"}
  table5:
    intensity: 2
    samples: 1e5
    cells:
      - {window: 20x20, event: edges < 0.8*mean, method: thinning,
         estimate: 2.025e-3, std_error: 6.22e-6, variance_gain: 523.3}
      - {window: 20x20, event: edges > 1.2*mean, method: clustering,
         estimate: 5.125e-3, std_error: 1.57e-5, variance_gain: 207.9}
      - {window: 25x25, event: edges < 0.8*mean, method: thinning, authors_event: edges < 0.8*3795.742944,
         estimate: 1.544e-4, std_error: 6.16e-7, variance_gain: 4071.0}
      - {window: 25x25, event: edges > 1.2*mean, method: clustering, authors_event: edges > 1.2*3795.742944,
         estimate: 6.744e-4, std_error: 2.66e-6, variance_gain: 951.8}
      - {window: 30x30, event: edges < 0.8*mean, method: thinning,
         estimate: 6.935e-6, std_error: 3.63e-8, variance_gain: "52,665.8"}
      - {window: 30x30, event: edges > 1.2*mean, method: clustering,
         estimate: 6.240e-5, std_error: 3.09e-7, variance_gain: "6,537.22"}
