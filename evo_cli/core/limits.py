"""Sizes beyond which input is refused. The table in docs/guarantees.md states them."""

CONFIG_BYTES = 1_000_000
CONFIG_VALUES = 200_000  # after aliases are expanded
DATA_BYTES = 50_000_000
NESTING = 50
FORMULA_CHARACTERS = 10_000
DIMENSION = 100_000
POPULATION = 1_000_000
RETURNED_CONSTRAINTS = 256
CELLS = 10_000
RUNS = 10_000_000  # over all cells
COUNT = 10**18  # budgets are 64-bit integers
