# One fixed step size, ever nearer to the optimum
# As the distance R shrinks, a run passes through every relative step size σ·n/R from 0.2 up.
objective:
  name: sphere
  dimension: 100            # n
  start: 1                  # so R starts at 10
algorithm:
  name: one-plus-one
  rule: fixed
  sigma: 0.02
runs: 40
seed: 1
stop: {generations: 2500}
history: all                # every step is needed
