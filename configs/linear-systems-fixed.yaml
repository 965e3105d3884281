# The same as linear-systems, but the step size of mutation never changes
objective: linear-system
sweep:
  objective.coupling: [0, 0.25, 0.5, 1]
algorithm:
  name: es
  mu: 50
  lambda: 50
  selection: tournament     # the selection that evolutionary programming uses
  mutation: isotropic
  tau_global: 0             # no self-adaptation
  sigma: 1
variants:
  mutation: {recombination: none}
  crossover: {recombination: {x: one-point, sigma: none}, mutation: none}
  both: {recombination: {x: one-point, sigma: none}}
runs: 25
seed: 1
stop: {evaluations: 10000}
