# Can the floor on the step size explain where yao-table differs from the paper?
#
# These are the functions whose means differ from the paper's, except f5, whose runs are by far
# the longest. yao-table uses the floor 1e-3.
objective:
  - {name: yao-f2, stop: {generations: 2000}}
  - {name: yao-f4, stop: {generations: 5000}}
  - {name: yao-f7, stop: {generations: 3000}}
  - {name: yao-f8, stop: {generations: 9000}}
  - {name: yao-f13, stop: {generations: 1500}}
variants:
  cep: {name: cep, population: 100, opponents: 10, sigma: 3, repair: clip}
  fep: {name: fep, population: 100, opponents: 10, sigma: 3, repair: clip}
sweep:
  algorithm.sigma_floor: [1e-4, 1e-2, 1e-1]
runs: 10
seed: 1
