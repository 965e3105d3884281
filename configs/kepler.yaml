# Find Kepler's third law from six planets
#
# r is the distance from the Sun in AU, and T the period in years. T = r^1.5 has an error
# of 1.0e-5 on these rounded figures. A formula with a much lower error would only be fitting
# the rounding, so the runs stop near that level.
objective:
  name: regression
  data: data/planets.csv
  target: T
  operators: ["+", "-", "*", "/", sqrt]
algorithm: gp
runs: 10
stop: {target: 2e-5}
