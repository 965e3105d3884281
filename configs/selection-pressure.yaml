# Five parents or fifteen: speed against thoroughness
objective:
  - {name: sphere, stop: {precision: 1e-6, generations: 1000}}
  - {name: rastrigin, stop: {generations: 300}}
algorithm:
  name: es
  lambda: 100
variants:
  (15,100): {mu: 15}
  (5,100): {mu: 5}
runs: 50
seed: 1
