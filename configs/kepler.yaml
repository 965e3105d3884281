# Find Kepler's third law from six planets
#
# r is the distance from the Sun in AU, and T the period in years. T = r^1.5 has an error
# of 1.0e-5 on these rounded figures. Anything much lower fits the rounding, so stop there.
objective:
  name: regression
  data: data/planets.csv
  target: T
  operators: ["+", "-", "*", "/", sqrt]
algorithm: gp
runs: 10
stop: {target: 2e-5}
