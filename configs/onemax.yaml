# Selection and crossover in a GA that counts ones
objective:
  name: onemax
  length: 100
algorithm:
  name: ga
  population: 50
  elitism: 1
variants:
  roulette: {} # values of 90 and 91 get nearly equal chances, so progress is slow
  window: {scaling: window}
  rank: {scaling: rank}
  tournament: {selection: tournament}
  uniform-crossover: {selection: tournament, crossover: uniform}
  no-crossover: {selection: tournament, crossover: none}
runs: 50
seed: 1
stop: {target: 100, generations: 2000}
