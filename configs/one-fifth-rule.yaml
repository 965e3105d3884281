# Minimise x² from x = 100, with the 1/5 rule and with a fixed step
# The chapter's example 8.1.
objective:
  name: sphere
  label: x²
  dimension: 1
  start: 100
algorithm:
  name: one-plus-one
  sigma: 1
variants:
  fixed-step: {rule: fixed}
  one-fifth-rule: {rule: epoch, epoch: 10} # count the successes of every 10 steps
runs: 100
seed: 1
stop: {generations: 2000}
