# yaml-language-server: $schema=schema.json
# Every combination of these lists is estimated. Results go to results/study/.
title: Few and many edges in small squares
seed: 1
windows: [8x8, 12x12, 16x16]
intensities: [1, 2]
events: [edges < 0.7*mean, edges > 1.5*mean]
samples: 1e4
templates: paper
