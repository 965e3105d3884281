"""What is optimised: built-in functions, formulas, and the user's own code."""

from typing import TYPE_CHECKING

from evo_cli.core.registry import Registry

if TYPE_CHECKING:
    from evo_cli.core.contracts import Objective

OBJECTIVES: Registry["Objective"] = Registry(
    __name__,
    {
        "sphere": "classic:Sphere",
        "rosenbrock": "classic:Rosenbrock",
        "ellipsoid": "classic:Ellipsoid",
        "cigar": "classic:Cigar",
        "rastrigin": "classic:Rastrigin",
        "ackley": "classic:Ackley",
        "griewank": "classic:Griewank",
        "schwefel": "classic:Schwefel",
        "corridor": "textbook:Corridor",
        "sharp-ridge": "textbook:SharpRidge",
        "beer-can": "textbook:BeerCan",
        "water-volume": "textbook:WaterVolume",
        "least-squares": "textbook:LeastSquares",
        "g06": "constrained:G06",
        "spring": "constrained:Spring",
        "pressure-vessel": "constrained:PressureVessel",
        "can": "constrained:Can",
        **{f"yao-f{k}": f"yao:F{k}" for k in range(1, 24)},
        "bbob": "bbob:Bbob",
        "onemax": "onemax:OneMax",
        "tsp": "tsp:Tsp",
        "sequence": "sequence:SymbolSequence",
        "regression": "regression:Regression",
    },
)

# Objectives that a key other than `name` stands for.
SOURCES: Registry["Objective"] = Registry(
    __name__,
    {
        "formula": "formula.objective:Formula",
        "python": "function:PythonFunction",
        "command": "program:Program",
    },
)
