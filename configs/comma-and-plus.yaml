# Comma or plus selection: should the parents be dropped, or kept?
objective:
  - {name: sphere, label: still}
  - {name: sphere, label: noisy, noise: 1}        # the standard deviation of the noise
  - {name: sphere, label: drifting, drift: 0.001} # how far the optimum moves per evaluation
algorithm:
  name: es
  mu: 15
  lambda: 100
variants:
  comma: {selection: comma} # the next parents are the best children
  plus: {selection: plus}   # ... or the best of parents and children
runs: 50
seed: 1
stop: {generations: 300}
