# CEP against FEP on the 23 functions of Yao, Liu and Lin
#
# The set-up of "Evolutionary programming made faster" (1999). In all it is
# 635 million evaluations; add --runs 5 for a first look.
objective: # each with the paper's number of generations
  - {name: yao-f1, stop: {generations: 1500}}
  - {name: yao-f2, stop: {generations: 2000}}
  - {name: yao-f3, stop: {generations: 5000}}
  - {name: yao-f4, stop: {generations: 5000}}
  - {name: yao-f5, stop: {generations: 20000}}
  - {name: yao-f6, stop: {generations: 1500}}
  - {name: yao-f7, stop: {generations: 3000}}
  - {name: yao-f8, stop: {generations: 9000}}
  - {name: yao-f9, stop: {generations: 5000}}
  - {name: yao-f10, stop: {generations: 1500}}
  - {name: yao-f11, stop: {generations: 2000}}
  - {name: yao-f12, stop: {generations: 1500}}
  - {name: yao-f13, stop: {generations: 1500}}
  - {name: yao-f14, stop: {generations: 100}}
  - {name: yao-f15, stop: {generations: 4000}}
  - {name: yao-f16, stop: {generations: 100}}
  - {name: yao-f17, stop: {generations: 100}}
  - {name: yao-f18, stop: {generations: 100}}
  - {name: yao-f19, stop: {generations: 100}}
  - {name: yao-f20, stop: {generations: 200}}
  - {name: yao-f21, stop: {generations: 100}}
  - {name: yao-f22, stop: {generations: 100}}
  - {name: yao-f23, stop: {generations: 100}}
variants: # a variant with a name of its own inherits nothing, so each is complete
  cep: {name: cep, population: 100, opponents: 10, sigma: 3, sigma_floor: 1e-3, repair: clip}
  fep: {name: fep, population: 100, opponents: 10, sigma: 3, sigma_floor: 1e-3, repair: clip}
runs: 50
seed: 1
