# How much faster does a (1,λ) strategy get with more children?
# The step size σ is fixed. As the distance R from the optimum shrinks, the relative step size
# σ·n/R grows, so each run passes through its best value.
objective:
  name: sphere
  dimension: 100            # the number of variables, n
  start: 1                  # so R starts at 10
algorithm:
  name: es
  mu: 1
  mutation: isotropic
  sigma: 0.04
  tau_global: 0             # no self-adaptation
sweep:
  algorithm.lambda: [2, 5, 10, 20, 50, 100]
runs: 80
seed: 1
stop: {generations: 450, evaluations: 14000}
history: all                # store every generation, so that progress can be measured
