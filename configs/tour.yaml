# The shortest round trip through 40 towns, by three moves
#
# The towns are random points. For your own, name a TSPLIB file or a CSV file of coordinates.
objective:
  name: tsp
  file: data/towns.csv
algorithm: permutation-es
variants:
  mixed: {}                      # half inversions, half insertions
  inversion: {moves: inversion}  # reverse a segment
  insertion: {moves: insertion}  # carry one town elsewhere
  swap: {moves: swap}            # exchange two towns
runs: 20
stop: {evaluations: 200_000}
