# yaml-language-server: $schema=../schema.json
title: Three classic point patterns against uniform points

experiments:
  cells:
    measure: p_values
    data: patterns/cells.csv
    windows: 1x1
    radii: [0.04, 0.06, 0.08, 0.1, 0.12]
    credit: &ripley >-
      B. D. Ripley digitised them. They come from the R package spatial
      (Venables and Ripley, Modern Applied Statistics with S, 2002).
  redwood:
    measure: p_values
    data: patterns/redwood.csv
    windows: 1x1
    origin: [0, -1]
    radii: [0.03, 0.05, 0.07, 0.1, 0.15]
    credit: *ripley
  pines:
    measure: p_values
    data: patterns/pines.csv
    windows: 96x100 # in decimetres
    radii: [3, 5, 7, 9, 12]
    credit: *ripley
