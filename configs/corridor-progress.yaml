# Speed along an endless corridor, for nine step sizes
objective:
  name: corridor
  dimension: 10
  direction: axis
  half_width: 1
  length: none
  start: none               # anywhere between the walls, as the theory assumes
algorithm:
  name: one-plus-one
  rule: fixed
sweep:
  algorithm.sigma: [0.05, 0.1, 0.15, 0.2, 0.25, 0.35, 0.5, 0.7, 0.9]
runs: 20
seed: 1
stop: {generations: 1000}
history: all                # store every step, so that progress can be measured
