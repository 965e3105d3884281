# An ask/tell class of your own against two built-ins
objective: [{name: sphere, dimension: 5}, {name: ellipsoid, dimension: 5}]
variants:
  cma-es: {name: cma-es}
  es: {name: es}
  cross-entropy: {python: "cross_entropy.py:CrossEntropy", population: 40}
runs: 10
stop: {precision: 1e-8, evaluations: 50000}
