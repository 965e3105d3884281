# The GA tutorial's first maximum, with its tiny populations
objective:
  # The tutorial's (x^2 - 3x + 2)^(2/3). The base is negative here, so it is squared first.
  formula: "((x^2 - 3*x + 2)^2)^(1/3)"
  label: hump
  bounds: [1, 2]
  goal: maximize
algorithm: ga
variants:                   # the tutorial's text and its command disagree, so here are both
  as-described: {bits: 8, population: 6, crossover_rate: 0.6, mutation_rate: 0.005}
  as-called: {bits: 6, population: 5, crossover_rate: 0.9, mutation_rate: 0.005}
  defaults: {}              # 50 strings of 16 bits
runs: 50
seed: 1
stop: {generations: 50}     # the tutorial's command has 50, though its text says 20
