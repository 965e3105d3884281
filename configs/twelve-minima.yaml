# The GA tutorial's twelve minima, by three kinds of roulette
objective:
  - {formula: "exp(x) + 1/x", bounds: [0.5, 1]}
  - {formula: "exp(x) - ln(x)", bounds: [0.3, 1]}
  - {formula: "tan(x) + 1/x", bounds: [0.5, 1]}
  - {formula: "exp(x) - sin(x)", bounds: [0, 1]}
  - {formula: "x^2/2 - sin(x)", bounds: [0.5, 1]}
  - {formula: "x + 1/ln(x)", bounds: [1.5, 2.5]}
  - {formula: "x + ln(x)^2", bounds: [0.3, 1]}
  - {formula: "x - ln(ln(x))", bounds: [0.5, 1.5]} # undefined up to 1: such points rank last
  - {formula: "exp(-x) + x^2", bounds: [0, 1]}
  - {formula: "exp(1/x) + ln(x)", bounds: [1, 3]}
  - {formula: "1/x + ln(x)^2", bounds: [1, 3]}
  - {formula: "exp(x - 1) + 1/x", bounds: [0.5, 1.5]}
algorithm:
  name: ga
  population: 50
  bits: 16
variants:                   # each sets a string's share of the roulette wheel in another way
  textbook: {scaling: raw}  # 1/(1 + f)
  window: {scaling: window} # how much better it is than the worst
  rank: {scaling: rank}     # 1 for the worst, 2 for the next, and so on
runs: 50
seed: 1
stop: {generations: 50}
