# The ES, FEP, the GA and CMA-ES on BBOB functions
# This needs evo's optional bbob extra. In a clone of the project, run: pip install ".[bbob]"
objective:
  name: bbob # run k takes instance k, a shifted and rotated copy of the function
  dimension: 5
variants:
  cma-es: {name: cma-es}
  es: {name: es}
  fep: {name: fep, population: 100}
  ga: {name: ga, encoding: gray, selection: tournament, elitism: 1}
sweep:
  # The suite has 24 functions. These cover its five groups: separable (1, sphere; 3, Rastrigin),
  # moderate (8, Rosenbrock), ill-conditioned (10, rotated ellipsoid), multimodal with a global
  # trend (15, rotated Rastrigin) and without one (21, Gallagher's peaks).
  objective.function: [1, 3, 8, 10, 15, 21]
runs: 15
seed: 1
stop: {precision: 1e-8, evaluations: 50_000}
