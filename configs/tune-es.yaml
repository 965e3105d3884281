# For evo tune: the settings that suit the evolution strategy on an ellipsoid
objective: {name: ellipsoid, dimension: 6}
algorithm: es
stop: {precision: 1e-8, evaluations: 50000}
tune:
  runs: 1500                # the most runs that the whole tuning may use
  # Each line below names a setting to tune, and the values that it may take.
  algorithm.mu: {bounds: [1, 50], integer: true, log: true}
  algorithm.lambda: {bounds: [5, 200], integer: true, log: true}
  algorithm.selection: {choices: [comma, plus]}
  algorithm.recombination.x: {choices: [discrete, intermediate, global-intermediate]}
