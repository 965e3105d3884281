# Every form of evolutionary programming, on two functions
objective: [sphere, ackley] # 10 variables each
variants:                   # each with its usual settings, and a population of 200
  standard-ep: {name: standard-ep}
  meta-ep: {name: meta-ep}
  proportional meta-ep: {name: meta-ep, update: proportional}
  continuous meta-ep: {name: meta-ep, continuous: true}
  r-meta-ep: {name: r-meta-ep}
  cep: {name: cep}
  fep: {name: fep}
  ifep: {name: ifep}
runs: 30
seed: 1
stop: {evaluations: 100000}
