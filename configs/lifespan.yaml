# From comma to plus: how long may a parent live?
objective:
  - {name: sphere, label: still}
  - {name: sphere, label: noisy, noise: 1}
algorithm:
  name: es
  selection: plus
variants:
  kappa 1: {kappa: 1}       # the same as comma selection
  kappa 2: {kappa: 2}
  kappa 5: {kappa: 5}
  kappa 20: {kappa: 20}
  no limit: {kappa: none}   # plain plus selection
runs: 50
seed: 1
stop: {generations: 300}
