# Solve (ae - bd)x = ec - bf for x, as a formula
#
# Each row holds random constants with ae - bd = 1, and the x that solves the equation.
# Many rows are needed, since many wrong formulas fit a single one.
objective:
  name: regression
  data: data/equation.csv
  target: x
algorithm: gp
runs: 10
stop: {target: 1e-12}
