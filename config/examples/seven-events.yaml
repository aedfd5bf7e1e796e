# yaml-language-server: $schema=../schema.json
# The seven lower-tail events of Moka, Hirsch, Schmidt and Kroese (arXiv:2504.10530).
title: Seven rare events in a square
windows: 10x10
samples: 2e4

experiments:
  events:
    grids:
      - intensities: 0.65
        events: [edges <= 20, max_degree <= 2, largest_component <= 3, triangles <= 0, forest]
      - {intensities: 1, events: largest_clique <= 3}
      - {intensities: 1.2, events: planar}
