# How fast does a fixed step size make progress as the optimum gets nearer?
# As the distance R from the optimum shrinks, a run passes through every relative step size
# σ·n/R from 0.2 up.
objective:
  name: sphere
  dimension: 100            # the number of variables, n
  start: 1                  # so R starts at 10
algorithm:
  name: one-plus-one
  rule: fixed
  sigma: 0.02
runs: 40
seed: 1
stop: {generations: 2500}
history: all                # store every step, so that progress can be measured
