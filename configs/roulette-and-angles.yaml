# Parents by roulette, and rotation angles: do they help?
# The strategy in the ES slides uses both. Neither function has a valley that slants across
# the axes.
objective: [sphere, rastrigin]
algorithm: es
variants:
  plain: {}                       # parents at random, and a step size for each axis
  roulette: {parents: roulette}   # better parents mate more often
  angles: {mutation: correlated}
runs: 50
seed: 1
stop: {generations: 300}
