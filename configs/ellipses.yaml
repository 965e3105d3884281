# Three kinds of mutation in an oblique valley
objective:
  formula: "(x1 + x2)^2 + 100*(x1 - x2)^2" # the valley runs along x1 = x2
  label: oblique valley
  start: [-8, -6]
algorithm:
  name: es
  sigma: 1
  recombination: none       # so that mutation alone shapes the ellipses
variants:
  isotropic: {mutation: isotropic}   # one step size: circles
  per-axis: {mutation: per-axis}     # one for each axis: upright ellipses
  correlated: {mutation: correlated} # and an angle: any ellipse
runs: 50
seed: 1
stop: {generations: 100}
