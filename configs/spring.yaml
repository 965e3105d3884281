# The lightest coil spring, under four constraints
# The variables are the wire diameter d, the coil diameter D and the number of turns N.
# The best value is 0.012665232788.
name: spring
objective: spring
variants:                   # the first is the baseline
  cma-es: {name: cma-es}
  es: {name: es}
runs: 10
stop: {evaluations: 100000}
