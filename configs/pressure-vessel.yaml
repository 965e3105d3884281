# The cheapest pressure vessel, from plates of standard thicknesses
# The thicknesses Ts and Th come in steps of 0.0625. The best value is 6059.714335.
name: pressure-vessel
objective: pressure-vessel
variants:                   # the first is the baseline
  cma-es: {name: cma-es}
  es: {name: es}
runs: 10
stop: {evaluations: 100000}
