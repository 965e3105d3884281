# Mutation, crossover or both, on linear systems whose variables interact more and more
objective: linear-system
sweep:
  objective.coupling: [0, 0.25, 0.5, 1]
algorithm:
  name: es
  mu: 50
  lambda: 50
  selection: tournament     # the selection that evolutionary programming uses
  mutation: isotropic       # one self-adapted step size
  sigma: 1
variants:
  mutation: {recombination: none}
  crossover: {recombination: {x: one-point, sigma: none}, mutation: none}
  both: {recombination: {x: one-point, sigma: none}}
runs: 25
seed: 1
stop: {evaluations: 10000}
