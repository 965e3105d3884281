"""What an exercise works with: it runs configs, and collects the answer, tables and pictures."""

import dataclasses
import math
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from evo_cli.config.bundled import bundled_configs, copy_bundled
from evo_cli.core.errors import EvoError
from evo_cli.exercises.changes import Changes, Number
from evo_cli.exercises.findings import Finding
from evo_cli.exercises.solution import Picture, Recipe, Solution
from evo_cli.exercises.study import Study
from evo_cli.files.writing import safe_name, writing
from evo_cli.report import numbers, tables
from evo_cli.report.csv_files import write_frame
from evo_cli.report.plots import style
from evo_cli.report.plots.rulers import simplify
from evo_cli.session import Options, run_experiment

QUICK_RUNS = 10
SEED = 1  # of the draws that no config governs


class Sheet:
    def __init__(
        self,
        folder: Path,
        quick: bool,
        options: Options,
        notify: Callable[[str], None],
        changes: Changes | None = None,
    ) -> None:
        self._folder, self.quick, self._options, self._notify = folder, quick, options, notify
        self._changes = changes or Changes()
        self.solution = Solution(changes=self._changes.texts)
        self.seed = self.setting("seed", SEED, least=0)

    def setting(
        self, key: str, default: Number, least: float = -math.inf, most: float = math.inf
    ) -> Number:
        """A number of the exercise's own, which --set may change. Ask for it before any `run`."""
        return self._changes.value(key, default, least, most)

    def user_sets(self, key: str) -> bool:
        return self._changes.touch(key)

    def run(self, config: str, *settings: str, quick_runs: int = QUICK_RUNS) -> Study:
        """Run a bundled config, with `settings` as for --set, and leave a copy of it."""
        path = bundled_configs()[config]
        self._hand_out(path)
        experiment, changes = self._changes.load(path, settings)
        full_runs = experiment.runs
        if self.quick and quick_runs < full_runs:
            # The user's own `runs` comes later, and so wins.
            experiment, changes = self._changes.load(path, [*settings, f"runs={quick_runs}"])
        words = ["evo", "run", path.name]
        words += [word for text in (*settings, *changes) for word in ("--set", text)]
        words += ["--runs", str(experiment.runs)] if experiment.runs < full_runs else []
        results = run_experiment(experiment, self._folder / "runs" / config, self._options)
        if failed := results.summary["errors"].sum():
            raise EvoError(f"{failed} of the {len(results.records)} runs of {config} failed.")
        text = path.read_text(encoding="utf-8")
        recipe = Recipe(config, shlex.join(words), text, experiment.runs, full_runs)
        self.solution.recipes.append(recipe)
        return Study(experiment, results)

    def _hand_out(self, config: Path) -> None:
        """A copy that is there already may be a student's work."""
        copy = self._folder / config.name
        if not copy.exists():
            copy_bundled(config.stem, self._folder)
        elif copy.read_bytes() != config.read_bytes():
            self._notify(f"{copy} was changed. It is kept, and the exercise uses the original.")

    def say(self, *sentences: str) -> None:
        """Add a paragraph to the answer."""
        self.solution.answer.append(" ".join(filter(None, sentences)))

    def conclude(self, claim: str, holds: bool | None) -> None:
        """Note what the answer says of a claim: yes, no, or None for uncertain.

        The claim's words must not depend on the results, so that seeds can be compared.
        """
        self.solution.conclusions[claim] = None if holds is None else bool(holds)

    def adopt(self, findings: Iterable[Finding]) -> None:
        """Note findings as conclusions. A weak one is uncertain."""
        for one in findings:
            claim = f"{one.objective}: {one.variant} is better than {one.rival}"
            self.conclude(claim, one.shows("better"))

    def csv(self, name: str, frame: pd.DataFrame) -> None:
        with writing(self._folder / f"{name}.csv") as file:
            write_frame(frame, file)
        self.solution.csv_files.append(f"{name}.csv")

    def table(
        self,
        name: str,
        title: str,
        rows: pd.DataFrame | Sequence[Mapping[str, Any]],
        note: str = "",
        digits: int | Mapping[str, int] = 3,
    ) -> None:
        """Show `rows` to so many significant digits, and write them in full to `name`.csv."""
        frame = pd.DataFrame(rows)
        self.csv(name, frame)
        kept = dict.fromkeys(frame.columns, digits) if isinstance(digits, int) else digits
        shown = [
            [_cell(value, kept.get(str(column), 3)) for column, value in row.items()]
            for row in frame.to_dict("records")
        ]
        notes = [note] if note else []
        self.solution.tables.append(tables.Table(title, list(frame.columns), shown, notes))

    def comparison(self, study: Study, heading: str = "") -> None:
        """Show the tables that `evo run` prints, without the best points."""
        shown = [
            dataclasses.replace(table, title=f"{heading}{table.title}")
            for table in tables.objective_tables(
                study.results, with_best=False, sort=False
            ).values()
        ]
        shown[-1].notes += tables.legend(shown)
        self.solution.tables += shown

    def contrasts(self, name: str, title: str, study: Study, family: Iterable[Finding]) -> None:
        """Show what `Study.contrasts` found."""
        rows = [
            {
                "objective": one.objective,
                "variant": one.variant,
                "median": study.result(one.variant, one.objective),
                "rival": one.rival,
                "rival's median": study.result(one.rival, one.objective),
            }
            | one.cells
            for one in family
        ]
        note = (
            "The verdict is on the variant: Mann-Whitney, with Holm's correction for all "
            f"{len(rows)} rows, p < 0.05. Runs that reach a target rank first, by their "
            "evaluations; the others rank by their final values."
        )
        self.table(name, f"{title}: {study.experiment.runs} runs each", rows, note)

    def picture(self, name: str, figure: Figure | None, caption: str) -> None:
        if figure is None:
            raise EvoError(f"the results hold nothing for the picture {name}.")
        style.save(figure, self._folder / safe_name(name))
        self.solution.pictures.append(Picture(safe_name(name), caption))

    def plot(self, name: str, figure: Figure | None, caption: str) -> None:
        """A picture that is one of the report's plots. It is drawn in the report's quick way."""
        self.picture(name, figure and simplify(figure), caption)


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,}" if isinstance(value, int) else numbers.significant(value, digits)
