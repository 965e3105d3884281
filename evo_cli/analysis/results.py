"""Stored results as data frames, from one folder or several. No user code is run."""

import functools
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evo_cli.analysis import comparison, identity, imported, outcomes, summary, views
from evo_cli.analysis.cells import StoredCell as StoredCell
from evo_cli.analysis.cells import stored_history, stored_hits
from evo_cli.analysis.cutting import cut_history, cut_runs
from evo_cli.analysis.ranking import Ranking, Samples, rank, samples_of
from evo_cli.config.compare import Compare
from evo_cli.config.wording import inline
from evo_cli.core.errors import ConfigError, excerpt, suggest
from evo_cli.core.kinds import exported_name
from evo_cli.core.results import HISTORY_FIELDS
from evo_cli.native.kernels import Floats, Ints
from evo_cli.registry import KINDS
from evo_cli.store.database import open_store
from evo_cli.store.description import Description, ObjectiveInfo
from evo_cli.store.tuning import TuningRecord

RUN_TYPES = {
    "run": "int64",
    "success": "boolean",
    "generations": "int64",
    "evaluations": "int64",
    "evaluations_to_target": "Int64",
    "best_f": "float64",
    "gap": "float64",
    "violation": "float64",
    "invalid": "int64",
    "stop_reason": "object",
    "seconds": "float64",
    "best_x": "object",
    "best_f_error": "float64",
    "best_at": "Int64",
    "first_f": "float64",
    "optimum": "float64",
    "details": "object",
    "message": "object",
}
COUNTS = ("generations", "evaluations", "invalid")
RUN_COLUMNS = ["objective", "variant", "run", "seed", *list(RUN_TYPES)[1:13]]
HISTORY_COLUMNS = ["objective", "variant", "run", *HISTORY_FIELDS[:5]]
ROWS_A_BLOCK = 50_000


@dataclass(frozen=True)
class BestRun:
    variant: str
    run: int
    value: float
    violation: float
    x: Any
    details: dict[str, Any]
    gap: float  # NaN if the optimum is not known
    error: float = math.nan  # the standard error of a noisy value


def _typed(runs: pd.DataFrame) -> pd.DataFrame:
    """Counts that imported runs lack are NaN."""
    lacking = [key for key in COUNTS if runs[key].isna().any()]
    seeds = "Int64" if runs["seed"].isna().any() else "int64"
    return runs.astype(RUN_TYPES | dict.fromkeys(lacking, "float64") | {"seed": seeds})


def _python_strings() -> pd.option_context:
    """For tables that are picked apart in small pieces, which is slow with Arrow's strings."""
    return pd.option_context("mode.string_storage", "python")


def _tags(folders: Sequence[Path]) -> list[str]:
    names = [folder.resolve().name for folder in folders]
    return names if len(set(names)) == len(names) else [str(folder) for folder in folders]


def _compare(descriptions: list[Description], **chosen: Any) -> Compare:
    """Each setting as it was chosen, or else as the first folder that has it."""
    if not 0 <= (chosen["tolerance"] or 0) < math.inf:
        raise ConfigError(f"--tolerance must be a number of at least 0, not {chosen['tolerance']}.")
    settings = {key: value for d in reversed(descriptions) for key, value in d.compare.items()}
    return Compare(**settings | {key: value for key, value in chosen.items() if value is not None})


class Results:
    """`objectives` and `cells` say what was run. The rest is read when first asked for.

    With `budget` or `precision`, all is as it stood under that stop rule: see `analysis.views`.
    """

    def __init__(
        self,
        folders: Sequence[Path],
        baseline: str | None = None,
        *,
        budget: int | str | None = None,
        precision: float | None = None,
        tolerance: float | None = None,
        test: str | None = None,
    ) -> None:
        self.view = views.View(budget, precision)
        self.folders = list({folder.resolve(): folder for folder in folders}.values())
        described, identities = [], []
        for folder in self.folders:
            with open_store(folder) as store:
                described.append(store.description())
        self.joined = imported.join(described, align_targets=precision is None)
        self.descriptions = self.joined.descriptions
        for folder, description in zip(self.folders, self.descriptions, strict=True):
            with open_store(folder) as store:
                identities.append(identity.identities(store, description))
        self.objectives: dict[str, ObjectiveInfo] = {}
        self.cells = self._label_cells([identity.settled(own, identities) for own in identities])
        self.baselines = self._baselines(baseline)
        self.compare = _compare(self.descriptions, tolerance=tolerance, test=test)
        # Runs that were stopped by looking at them would mislead any test of a fixed size.
        self.is_race = any(description.race for description in self.descriptions)
        if self.is_race and test:
            raise ConfigError(
                "--test: these runs come from a race, so only its own test is valid. Leave out "
                "--test."
            )

    def _label_cells(self, identities: list[dict[str, identity.Identity]]) -> list[StoredCell]:
        """Labels that clash across folders get the folder's name."""
        problems = Counter(label for label, _ in {i for own in identities for i in own.items()})
        found = []
        renamed: dict[tuple[str, identity.Identity], str] = {}
        for tag, folder, description, own in zip(
            _tags(self.folders), self.folders, self.descriptions, identities, strict=True
        ):
            for cell in description.cells:
                info, label = description.objectives[cell.objective], cell.objective
                if problems[label] > 1:
                    label = renamed.setdefault((label, own[label]), f"{tag}/{label}")
                known = self.objectives.get(label)
                if known is None or (known.imported and not info.imported):
                    self.objectives[label] = self.view.objective(info)
                found.append((tag, label, cell, folder, description))
        uses = Counter((label, cell.variant) for _, label, cell, _, _ in found)
        clashing = {variant for (_, variant), count in uses.items() if count > 1}
        return [
            StoredCell(
                label,
                f"{tag}/{cell.variant}" if cell.variant in clashing else cell.variant,
                cell,
                folder,
                description,
            )
            for tag, label, cell, folder, description in found
        ]

    def _baselines(self, chosen: str | None) -> dict[str, str]:
        baselines = {cell.objective: cell.variant for cell in reversed(self.cells)}
        if chosen is None:
            return baselines
        matches = {
            c.objective: c.variant
            for c in reversed(self.cells)
            if chosen in (c.variant, c.info.variant)
        }
        if not matches:
            labels = dict.fromkeys(cell.variant for cell in self.cells)
            raise ConfigError(
                f"--baseline: there is no variant {excerpt(chosen)}. {suggest(chosen, labels)}"
            )
        return baselines | matches

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(description.name for description in self.descriptions))

    @property
    def swept_keys(self) -> list[str]:
        return list(dict.fromkeys(key for d in self.descriptions for key in d.swept_keys))

    @property
    def tuning(self) -> TuningRecord | None:
        """The search whose winner these runs confirm."""
        data = self.descriptions[0].tuning if len(self.descriptions) == 1 else None
        return TuningRecord.from_json(data) if data and data["candidates"] else None

    @property
    def is_sweep(self) -> bool:
        """Whether a sweep made the variants."""
        return any(key.startswith("algorithm") for key in self.swept_keys)

    @functools.cached_property
    def _stored(self) -> pd.DataFrame:
        rows, swept_keys = [], self.swept_keys
        for folder in self.folders:
            with open_store(folder) as store:
                for cell in (cell for cell in self.cells if cell.folder == folder):
                    swept = [cell.info.swept.get(key) for key in swept_keys]
                    swept = [inline(v) if isinstance(v, list | dict | bool) else v for v in swept]
                    head = (cell.objective, cell.variant, cell.description.seed, *swept)
                    stored = store.runs(cell.info.fingerprint, cell.runs, RUN_TYPES)
                    rows += [head + row for row in stored]
        columns = ["objective", "variant", "seed", *swept_keys, *RUN_TYPES]
        runs = _typed(pd.DataFrame(rows, columns=columns, dtype=object))
        if len(self.folders) == 1:
            return runs
        runs = imported.with_optima(runs, self.cells)
        return _typed(imported.rejudged(runs, self.cells, self.folders, self.joined))

    @functools.cached_property
    def _seen(self) -> pd.DataFrame:
        """The stored rows, under the view if there is one."""
        if not self.view or self._stored.empty:
            return self._stored
        return _typed(cut_runs(self._stored, self.cells, self.view))

    @functools.cached_property
    def records(self) -> pd.DataFrame:
        """A row per run with every stored field, as statistics and plots must read them."""
        runs = outcomes.checked(self._seen, self.objectives)
        tolerance = self.compare.tolerance
        runs = runs if tolerance is None else runs.assign(tolerance=tolerance)
        # A copy joins the columns of one type, and plain labels are found sooner than Arrow's.
        # That saves a third of each of the many selections from these rows.
        return runs.copy().set_axis(runs.columns.astype(object), axis="columns")

    @property
    def tolerance(self) -> float | None:
        """None unless there is an optimum to count it from."""
        return self.compare.tolerance if self.records["optimum"].notna().any() else None

    @functools.cached_property
    def by_objective(self) -> dict[str, pd.DataFrame]:
        """The records of each objective that has finished runs."""
        return {str(label): own for label, own in self.records.groupby("objective", sort=False)}

    @functools.cached_property
    def budgets(self) -> dict[tuple[str, str], float]:
        """The evaluations that each cell's runs were allowed, by its own folder's stop rules."""
        infos = {(c.objective, c.variant): self.view.objective(c.as_run) for c in self.cells}
        return {
            (objective, variant): outcomes.budget(runs, infos[objective, variant])
            for objective, own in self.by_objective.items()
            for variant, runs in outcomes.by_variant(own).items()
        }

    def shortfall(self) -> str:
        """A sentence if an experiment was left unfinished. Raises if there are no runs at all."""
        own = [cell for cell in self.cells if not cell.description.is_imported]
        found, planned = self.records["seed"].count(), sum(cell.runs for cell in own)
        if self.records.empty:
            raise ConfigError(f"{self.folders[0]}: holds no finished runs yet.")
        if any(d.tuning and not d.tuning["candidates"] for d in self.descriptions):
            return (
                "the tuning is unfinished, so only the first runs of the starting settings are "
                "shown."
            )
        return "" if found == planned else f"only {found:,} of {planned:,} runs are finished."

    @property
    def runs(self) -> pd.DataFrame:
        """The rows of `runs.csv`, with any optimum that runs have proved wrong."""
        lacking = [key for key in COUNTS if self._seen[key].dtype == float]
        runs = self._seen[RUN_COLUMNS + self.swept_keys].astype(dict.fromkeys(lacking, "Int64"))
        keys = [key for info in self.objectives.values() for key in KINDS[info.kind].exported]
        details = list(map(json.loads, self._seen["details"])) if keys else []
        for key in dict.fromkeys(keys):
            if any(key in own for own in details):
                runs = runs.assign(**{exported_name(key): pd.array([d.get(key) for d in details])})
        return runs

    @property
    def _signs(self) -> dict[str, float]:
        return {label: info.sign for label, info in self.objectives.items()}

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        caps = dict(self.budgets)
        for cell in self.cells:
            info, key = self.view.objective(cell.as_run), (cell.objective, cell.variant)
            if info.imported and "evaluations" not in info.stop and key in caps:
                runs = self.by_objective[cell.objective]
                if not outcomes.cut_short(runs[runs["variant"] == cell.variant]).any():
                    caps[key] = math.inf  # nothing says what a failure would have cost
        with _python_strings():
            return summary.summarize(self.records, caps)

    @functools.cached_property
    def erts(self) -> dict[str, dict[str, float]]:
        """Those of the summary, by objective and variant."""
        found: dict[str, dict[str, float]] = {}
        for objective, variant, ert in self.summary[["objective", "variant", "ert"]].to_numpy():
            found.setdefault(objective, {})[variant] = np.float64(ert)
        return found

    @functools.cached_property
    def comparison(self) -> pd.DataFrame:
        paired = self.compare.test == "paired"
        runs, signs = self.records, self._signs
        with _python_strings():
            return comparison.compare(runs, signs, self.baselines, paired, self.is_race)

    @functools.cached_property
    def _comparisons(self) -> dict[str, pd.DataFrame]:
        return {str(label): own for label, own in self.comparison.groupby("objective", sort=False)}

    def comparison_on(self, objective: str) -> pd.DataFrame:
        known = self._comparisons
        return known[objective] if objective in known else self.comparison[:0]

    @functools.cached_property
    def _samples(self) -> dict[str, Samples]:
        return {
            label: samples_of(own, self.objectives[label].sign)
            for label, own in self.by_objective.items()
        }

    def ranking_of(self, objectives: Iterable[str]) -> Ranking | None:
        """None unless two variants have results on each of two or more of these."""
        labels = [label for label in objectives if label in self.by_objective]
        variants = list(self.records["variant"][self.records["objective"].isin(labels)].unique())
        if min(len(labels), len(variants)) < 2:
            return None
        return rank({label: self._samples[label] for label in labels}, variants)

    @functools.cached_property
    def ranking(self) -> Ranking | None:
        return self.ranking_of(self.objectives)

    @functools.cached_property
    def standings(self) -> pd.DataFrame:
        return comparison.standings_of(self.ranking, self.comparison)

    @functools.cached_property
    def best_runs(self) -> dict[str, BestRun]:
        """For each objective on which any run found a valid point, the run with the best one.

        Under a view, that run's point may not be on record. The objective is then left out.
        """
        best = {}
        valid = self.records.dropna(subset="best_f").drop(columns="tolerance", errors="ignore")
        for label, runs in valid.groupby("objective", sort=False):
            objective = str(label)
            own = self.by_objective[objective]
            ranks = outcomes.merit_ranks(runs, self.objectives[objective].sign, by_target=False)
            row = runs.iloc[place := int(ranks.argmin())]
            if row["best_x"] is None or outcomes.is_approximate(own, "best_f").any():
                continue
            x, details = json.loads(row["best_x"]), json.loads(row["details"])
            gap = float(outcomes.gaps(runs)[place])
            found = (row["best_f"], row["violation"], x, details, gap, row["best_f_error"])
            best[objective] = BestRun(row["variant"], row["run"], *found)
        return best

    def _ends(self, cell: StoredCell) -> dict[int, Floats]:
        """Each run's generations, evaluations and best feasible value, where the view ends it."""
        runs = self.by_objective.get(cell.objective, self.records[:0])
        runs = runs[runs["variant"] == cell.variant]
        values = runs["best_f"].where(runs["violation"] == 0)
        ends = np.column_stack([runs["generations"], runs["evaluations"], values])
        return dict(zip(runs["run"], ends, strict=True))

    def history_blocks(self, cell: StoredCell) -> Iterator[tuple[Ints, Floats]]:
        """The cell's history in blocks of bounded size: run numbers, and rows of HISTORY_FIELDS."""
        runs, pieces, size = [], [], 0
        with open_store(cell.folder) as store:
            stored = stored_history(store, cell)
            for run, piece in cut_history(stored, self._ends(cell)) if self.view else stored:
                pieces.append(piece)
                runs.append(run)
                size += len(pieces[-1])
                if size >= ROWS_A_BLOCK:
                    yield np.repeat(runs, list(map(len, pieces))), np.concatenate(pieces)
                    runs, pieces, size = [], [], 0
        if pieces:
            yield np.repeat(runs, list(map(len, pieces))), np.concatenate(pieces)

    def history(self, cell: StoredCell) -> pd.DataFrame:
        """HISTORY_COLUMNS, and the best parent's first two coordinates as x1 and x2."""
        empty = np.zeros(0, np.int64), np.zeros((0, len(HISTORY_FIELDS)))
        runs, rows = map(np.concatenate, zip(empty, *self.history_blocks(cell), strict=True))
        frame = pd.DataFrame(rows, columns=list(HISTORY_FIELDS))
        generations = "Int64" if cell.description.is_imported else "int64"
        frame = frame.astype({"generation": generations, "evaluations": "int64"})
        frame = frame.assign(objective=cell.objective, variant=cell.variant, run=runs)
        return frame[[*HISTORY_COLUMNS, *HISTORY_FIELDS[5:]]]

    def hits(self, cell: StoredCell) -> dict[int, Floats]:
        """For each run, a row (evaluation, value) for each standard target that it reached."""
        with open_store(cell.folder) as store:
            hits = stored_hits(store, cell)
        if not self.view:
            return hits
        return {run: hits[run][hits[run][:, 0] <= end[1]] for run, end in self._ends(cell).items()}
