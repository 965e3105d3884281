"""The travelling salesman problem. A candidate lists the cities, counted from 0."""

import math
from array import array
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import Field

from evo_cli.core.contracts import Evaluator, RunContext, new_evaluator
from evo_cli.core.errors import SettingError
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto
from evo_cli.files.data_file import DataFile, stem
from evo_cli.files.text import Text
from evo_cli.files.tsplib import is_tsplib, parse_tsplib
from evo_cli.native.convention import Batch
from evo_cli.native.kernels import Floats, kernel
from evo_cli.structures.objective import StructureObjective
from evo_cli.structures.tours import coordinates, distances
from evo_cli.structures.tours.distance_table import cities_of_matrix
from evo_cli.structures.tours.distances import Cities, distance

TABLE_KEYS = ("columns", "distance", "header", "skip_footer")


class Tsp(DataFile, StructureObjective):
    """The travelling salesman problem: the shortest round trip through the cities in a file."""

    file: str = Field(description="A TSPLIB file, or a table of coordinates or of distances.")
    columns: list[str] | Auto = Field(
        "auto",
        description="The two columns that hold x and y, or longitude and latitude. auto takes the "
        "columns with those names, or else the only two that hold coordinates.",
    )
    distance: Literal["auto", "euclidean", "great-circle", "matrix"] = Field(
        "auto",
        description="How a table gives the distances. euclidean measures straight lines between "
        "the coordinates. great-circle measures km on the globe, from degrees. matrix reads a "
        "square table of all the distances. auto takes great-circle if the columns are named "
        "longitude and latitude, matrix if the table is one, and otherwise euclidean.",
    )

    path_keys: ClassVar[tuple[str, ...]] = ("file",)

    def title(self) -> str:
        return stem(self.file)

    def problem(self) -> Problem:
        cities, notice, warnings = self._cities()
        return Problem(
            "tour",
            cities.count,
            optimum=self.known_optimum,
            notices=(notice,),
            warnings=tuple(warnings),
            data=cities,
        )

    def _cities(self) -> tuple[Cities, str, list[str]]:
        source = self.read_source(self.file)
        if isinstance(source, Text) and is_tsplib(source.text):
            for key in TABLE_KEYS:
                if getattr(self, key) != "auto":
                    raise SettingError(
                        key, f"'{key}' is for CSV files, and this is a TSPLIB file. Remove '{key}'."
                    )
            count, weight_type, places, matrix = parse_tsplib(source.text, self.file)
            notice = f"{Path(self.file).name}: read {count:,} cities, with {weight_type} distances."
            return Cities(count, distances.TSPLIB_METRICS[weight_type], places, matrix), notice, []
        if self.distance == "matrix" and self.columns != "auto":
            raise SettingError(
                "columns", "'columns' is for coordinates, and not for a matrix. Remove 'columns'."
            )
        if self.columns == "auto" and self.distance in ("auto", "matrix"):
            grid, required = self.read_grid(self.file), self.distance == "matrix"
            if found := cities_of_matrix(
                grid, self.decimal, self.header, self.skip_footer, required
            ):
                return found
        expected = coordinates.EXPECTED if self.columns == "auto" else self.columns
        table = self.read_table(self.file, expected)
        return coordinates.cities_of(table, self.columns, self.distance)

    def evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        from evo_cli.native.jit import batch_address

        return new_evaluator(batch_address(lengths), distances.distance_data(problem.data))

    def show(self, problem: Problem, x: Floats) -> list[int]:
        tour = [int(city) + 1 for city in x]
        home = tour.index(1)
        return tour[home:] + tour[:home]

    def confirms(self, problem: Problem, best_x: Any, best_f: float) -> bool:
        if not isinstance(best_x, list | tuple) or not isinstance(best_f, int | float):
            return False
        numbers = sorted(city for city in best_x if isinstance(city, int | float))
        if len(numbers) != len(best_x) or numbers != list(range(1, problem.dimension + 1)):
            return False
        length = distances.tour_length(problem.data, [int(city) - 1 for city in best_x])
        return math.isclose(length, best_f, rel_tol=1e-9)

    def scenery(self, problem: Problem) -> dict[str, Any]:
        places = array("d", problem.data.places)
        cities = [list(place) for place in zip(places[0::2], places[1::2], strict=True)]
        return {"cities": cities} if cities else {}


@kernel
def lengths(batch: Batch) -> int:
    tours, values, data = batch.points, batch.values, batch.data
    metric, table, n = int(data[0]), data[1:], tours.shape[1]
    for k in range(tours.shape[0]):
        total, a = 0.0, int(tours[k, n - 1])
        if metric == distances.EXPLICIT:
            for i in range(n):
                b = int(tours[k, i])
                total += table[a * n + b]
                a = b
        else:
            for i in range(n):
                b = int(tours[k, i])
                xa, ya, xb, yb = table[2 * a], table[2 * a + 1], table[2 * b], table[2 * b + 1]
                total += distance(metric, xa, ya, xb, yb)
                a = b
        values[k] = total
    return 0
