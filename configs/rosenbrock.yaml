# Do covariance and crossover help an ES in a curved valley?
# The chapter's example 8.2: a (15,100)-ES is run 100 times, each time until f is at most 1e-6.
name: rosenbrock
objective:
  name: rosenbrock
  dimension: 2
  init: [-100, 100]         # where the start points are drawn
algorithm:
  name: es
  mu: 15                    # parents
  lambda: 100               # children
  sigma: 3                  # the first step size
  mutation: correlated      # a step size per axis, and a rotation angle
  tau_global: 0.5946        # the chapter's learning rates
  tau_local: 0.5
variants:                   # each changes `algorithm`; the others are tested against the first
  full: {}
  no-covariance: {mutation: per-axis}
  no-crossover: {recombination: none}
  neither: {mutation: per-axis, recombination: none}
runs: 100
seed: 1
stop: {target: 1e-6, generations: 5000}
