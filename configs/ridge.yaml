# A sharp ridge, on which the 1/5 rule gets stuck
# The value falls for ever along x1, so a run that stops moving has failed.
objective:
  name: sharp-ridge
  slope: 10
  start: [0, 1]
variants:
  one-fifth-rule: {name: one-plus-one, sigma: 1, rule: epoch, epoch: 20}
  isotropic: {name: es, sigma: 1, mutation: isotropic}
  per-axis: {name: es, sigma: 1, mutation: per-axis}
  correlated: {name: es, sigma: 1, mutation: correlated}
runs: 50
seed: 1
stop: {evaluations: 20000}
