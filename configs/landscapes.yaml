# On which functions does covariance help, and on which does crossover?
# The four strategies of the chapter's example 8.2, on three other landscapes.
objective:
  - {name: sphere, dimension: 5}                                      # symmetric
  - {name: ellipsoid, label: rotated ellipsoid, dimension: 5, rotate: 1} # an oblique valley
  - {name: rastrigin, dimension: 5}                                   # many local minima
algorithm:
  name: es
  mu: 15
  lambda: 100
  mutation: correlated
variants:
  full: {}
  no-covariance: {mutation: per-axis}
  no-crossover: {recombination: none}
  neither: {mutation: per-axis, recombination: none}
runs: 50
seed: 1
stop: {precision: 1e-6, generations: 2000}
