# A config to start from, with the usual keys explained
# `evo check` validates it, `evo list` shows what exists, `evo describe es` gives the settings.

objective:
  name: rastrigin           # a built-in. Instead of `name`, one of:
  # formula: "sum(x^2) + 10*sin(x1)"
  # python: model.py:loss
  # command: ./simulate --width {x1}
  dimension: 5
  bounds: [-5.12, 5.12]     # nothing outside is evaluated
  # goal: maximize

algorithm:
  name: es
  mu: 15                    # parents
  lambda: 100               # children

variants:                   # label: changes to `algorithm`. The first is the baseline.
  comma: {}
  plus: {selection: plus}
  cma-es: {name: cma-es}    # another `name` inherits nothing

# sweep:                    # try every combination of these too
#   algorithm.mu: [5, 15]

runs: 20
seed: 0
stop:                       # the first rule to hold ends a run
  target: 1e-6
  evaluations: 100000
