# Mutate the step sizes before the variables, or after?
objective: [sphere, ackley]
variants:
  meta-ep: {name: meta-ep}
  r-meta-ep: {name: r-meta-ep}
  cep: {name: cep}
  fep: {name: fep}
  ifep: {name: ifep}
sweep:
  algorithm.order: [x-first, sigma-first] # x moves by the parent's step sizes, or the child's
runs: 30
seed: 1
stop: {evaluations: 40000}  # stop early, before the floor on the step size makes all results alike
