# A config to start from, with the usual keys explained
#
# `evo run starter.yaml` runs it, and `evo check starter.yaml` only looks for mistakes.
# `evo list` shows the algorithms and objectives. `evo describe es` explains the settings of one.

# The problem to optimise.
objective:
  name: rastrigin           # a built-in function. For your own, replace this line with one of:
  # formula: "sum(x^2) + 10*sin(x1)"
  # python: model.py:loss
  # command: ./simulate --width {x1}
  dimension: 5              # the number of variables
  bounds: [-5.12, 5.12]     # the range of each variable; no point outside it is evaluated
  # goal: maximize          # the default is to minimise

algorithm:
  name: es                  # an evolution strategy
  mu: 15                    # the number of parents
  lambda: 100               # the number of children in each generation

# The versions of the algorithm to compare. Each has a label of your choice, and its changes to
# the settings above. The first is the baseline, against which the others are tested.
variants:
  comma: {}                 # no changes
  plus: {selection: plus}   # parents may survive too
  cma-es: {name: cma-es}    # another algorithm, which takes none of the settings above

# sweep:                    # run the variants with every combination of these values
#   algorithm.mu: [5, 15]

runs: 20                    # how many times each variant is run
seed: 0                     # the same seed gives the same results
stop:                       # a run ends as soon as one of these rules is met
  target: 1e-6              # it has succeeded: the value is this good or better
  evaluations: 100000       # it has evaluated the objective this many times
