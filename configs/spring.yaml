# The lightest coil spring, under four constraints
# Wire diameter d, coil diameter D and N turns. The best value is 0.012665232788.
name: spring
objective: spring
variants:                   # the first is the baseline
  cma-es: {name: cma-es}
  es: {name: es}
runs: 10
stop: {evaluations: 100000}
