# Four ways to control the step size on the simplest bowl
objective:
  name: sphere
  dimension: 10
variants:                   # a variant with its own `name` is another algorithm
  one-fifth-rule: {name: one-plus-one}
  fixed-step: {name: one-plus-one, rule: fixed, sigma: 1}
  isotropic: {name: es, mutation: isotropic}
  per-axis: {name: es, mutation: per-axis}
runs: 30
stop:
  precision: 1e-8           # this close to the known optimum is a success
  evaluations: 100000
