# Does the floor on the step size limit the precision of evolutionary programming?
objective: sphere
variants:
  meta-ep: {name: meta-ep}
  proportional meta-ep: {name: meta-ep, update: proportional}
  cep: {name: cep}
  fep: {name: fep}
sweep:
  algorithm.sigma_floor: [1e-3, 1e-5] # the default, and a lower one
runs: 20
seed: 1
stop: {evaluations: 100000}
