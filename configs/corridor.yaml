# How fast do strategies travel down a narrow corridor?
objective:                  # a list: each objective gets its own table
  - {name: corridor, label: along an axis, direction: axis}
  - {name: corridor, label: along the diagonal, direction: diagonal}
variants:
  # In theory, the best fixed step is sqrt(2 pi) b / n, for a half-width b and n variables.
  best-fixed-step: {name: one-plus-one, rule: fixed, sigma: 0.2507}
  one-fifth-rule: {name: one-plus-one}
  per-axis: {name: es, mutation: per-axis}
runs: 30
stop:
  precision: 1              # within 1 of the value at the corridor's far end
  evaluations: 200000
