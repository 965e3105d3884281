# A cubic on a thin crescent: CMA-ES against the ES
# Problem g06 of CEC 2006 has two variables and two constraints. The best value is -6961.81387558.
name: g06
objective: g06
variants:                   # the first is the baseline
  cma-es: {name: cma-es}
  es: {name: es}
runs: 10
stop: {evaluations: 100000}
