# Find the number whose squared distances from five others have the smallest sum
objective:
  name: least-squares
  points: [1, 2, 4, 7, 11]
variants:
  ga: {name: ga}
  es: {name: es, mu: 5, lambda: 30}
  random-search: {name: random-search}
runs: 20
seed: 1
stop: {evaluations: 1000}
