# How many parents should be selected from a hundred children?
objective: {name: sphere, dimension: 30}
algorithm:
  name: es
  lambda: 100
variants:
  n step sizes: {mutation: per-axis}
  one step size: {mutation: isotropic}
sweep:
  algorithm.mu: [2, 4, 7, 14, 28, 50]
runs: 20
seed: 1
stop: {precision: 1e-6, generations: 1000}
history: none
