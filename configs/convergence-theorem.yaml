# How long can a search miss the global minimum?
objective: {name: rastrigin, dimension: 1, bounds: [-5, 5]}
variants:
  random search: {name: random-search, population: 1}
  fixed step: {name: one-plus-one, rule: fixed, sigma: 3}
  1/5 rule: {name: one-plus-one, rule: window, sigma: 3}
runs: 1000
seed: 1
stop:
  target: 0.491935          # the value at x = ±0.05; only a hundredth of the range is better
  evaluations: 1000
history: none
