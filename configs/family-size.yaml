# How many parents should a child have?
objective: [sphere, rastrigin]
algorithm:
  name: es
  mu: 15
variants:
  rho 1: {rho: 1}           # no recombination
  rho 2: {rho: 2}
  rho 5: {rho: 5}
  rho 15: {rho: 15}         # every parent
runs: 50
seed: 1
stop: {generations: 300}
