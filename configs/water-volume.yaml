# At which temperature is water densest?
objective:
  name: water-volume
  bounds: [3, 4]            # degrees Celsius
  coefficients: corrected   # `printed` has the tutorial's misprint, which puts the answer on a bound
variants:
  es: {name: es, mu: 5, lambda: 30}
  one-plus-one: {name: one-plus-one}
  random-search: {name: random-search}
runs: 20
stop: {evaluations: 1000}
