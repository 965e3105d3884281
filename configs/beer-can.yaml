# The can of least surface that holds 400 ml
# The answer has its height H equal to its diameter D: 7.9859 cm.
objective:
  name: beer-can
  volume: 400               # in cubic centimetres
  bounds: [3.5, 8]          # the range of the diameter, in centimetres
variants:
  es: {name: es, mu: 5, lambda: 30}
  one-plus-one: {name: one-plus-one}
  random-search: {name: random-search}
runs: 20
stop: {evaluations: 1000}   # with no target, the table shows the best values and point
