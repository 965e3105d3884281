# The can in two variables, with its volume as a constraint
# The variables are the diameter D and the height H. The best value is 300.530028.
name: can
objective: can
variants:                   # the first is the baseline
  cma-es: {name: cma-es}
  es: {name: es}
runs: 10
stop: {evaluations: 100000}
