# Seven ways to recombine the variables
# Only x is affected. In every variant, a child's step sizes are the mean of its parents'.
objective: [sphere, rastrigin]
algorithm: es
variants:
  none: {recombination: {x: none}}
  discrete: {recombination: {x: discrete}}
  intermediate: {recombination: {x: intermediate}}
  local-intermediate: {recombination: {x: local-intermediate}}
  arithmetic: {recombination: {x: arithmetic}}
  global-discrete: {recombination: {x: global-discrete}}
  global-intermediate: {recombination: {x: global-intermediate}}
runs: 50
seed: 1
stop: {generations: 300}
