# Fogel's experiment: guess whether the next number is prime
#
# The best machine makes a guess. The true answer is then added to the known sequence, and
# evolution continues.
# Always guessing "not prime" is right for 109 of the 140 numbers from 11 to 150.
objective:
  name: sequence
  symbols: primes
  length: 150
  online: true
  known: 10                      # the numbers 1 to 10 are given
  generations_per_symbol: 5
  state_cost: 0.01
algorithm: fsm-ep
runs: 10                         # a run ends, as `converged`, when no symbol is left
