"""`evo tune`: a search for an algorithm's settings, and a test of the winner on fresh seeds."""

import math
from dataclasses import replace
from pathlib import Path

from evo_cli.analysis.results import Results
from evo_cli.config.tuning import Tuning
from evo_cli.core.errors import ConfigError
from evo_cli.native.kernels import np
from evo_cli.report import tuning as report
from evo_cli.report.numbers import plural
from evo_cli.session import Options, Session, open_session
from evo_cli.store.tuning import CandidateRecord, TuningRecord
from evo_cli.tuning import scores
from evo_cli.tuning.racing import Candidate, IteratedRace
from evo_cli.tuning.trials import StoredTrials


class _Search:
    def __init__(self, tuning: Tuning, session: Session, config: str) -> None:
        self._tuning, self._session = tuning, session
        self._objectives = len(tuning.experiment.cells)
        self._steps = (tuning.budget - tuning.reserved) // self._objectives
        self._trials = StoredTrials(tuning, session, config, self._progress)
        rng = np.random.default_rng(tuning.search_seed)
        self._race = IteratedRace(
            tuning.space.axes, self._trials, self._steps, tuning.first_test, rng
        )

    def _record_of(self, candidate: Candidate, score: float = math.nan) -> CandidateRecord:
        return CandidateRecord(
            candidate.number,
            candidate.values,
            candidate.first_race,
            candidate.last_race,
            len(candidate.outcomes) * self._objectives,
            candidate.errors(list(candidate.outcomes)),
            float(f"{score:.12g}") if math.isfinite(score) else None,
        )

    def _progress(self) -> TuningRecord:
        spent = (self._steps - self._race.left) * self._objectives
        winner = next(map(self._record_of, self._race.elites), None)
        return TuningRecord(self._tuning.budget, spent, self._tuning.space.to_json(), winner)

    def _scores(self) -> tuple[str, list[float]]:
        candidates = self._race.candidates
        if scores.ert(self._race.elites[0]) < math.inf:
            return "ert", list(map(scores.ert, candidates))
        if self._objectives > 1:
            return "percentile", scores.percentiles(candidates).tolist()
        if self._trials.knows_optimum:
            return "gap", list(map(scores.median_value, candidates))
        sign = self._tuning.experiment.cells[0].plan.problem.sign
        return "value", [sign * scores.median_value(candidate) for candidate in candidates]

    def _explain_losses(self) -> None:
        race, progress = self._race, self._session.progress
        if race.refused:
            refused, cause = plural(race.refused, "candidate"), race.refusal.partition(": ")[2]
            progress.notify(
                f"The algorithm refused {refused}, at no cost in runs. The last reason was: {cause}"
            )
        if errors := self._trials.errors:
            candidate, message = next(iter(errors.items()))
            settings = self._progress().text_of(self._record_of(candidate))
            progress.warn(
                f"warning: {len(errors):,} of {plural(len(race.candidates), 'candidate')} had runs "
                "that ended in an error, and were ranked below those with fewer errors. With "
                f"{settings}: {message}"
            )

    def run(self) -> TuningRecord:
        race, name = self._race, self._tuning.experiment.name
        most = self._steps * self._objectives
        with self._session.progress.showing(name, most, at_most=True, errors=False):
            race.search(self._tuning.start_values)
        if not race.elites:
            cause = race.refusal or "The ranges hold only the starting settings."
            raise ConfigError(f"{name}: found no candidate that the algorithm accepts. {cause}")
        self._explain_losses()
        measure, figures = self._scores()
        records = list(map(self._record_of, race.candidates, figures))
        winner = records[race.elites[0].number]
        return replace(self._progress(), winner=winner, candidates=records, measure=measure)


def tune(tuning: Tuning, folder: Path, options: Options) -> Results:
    """The results are those of the confirmation. Their description holds the search's record."""
    report.refuse_if_foreign(folder)
    config = tuning.resolved_text(folder)
    with open_session(tuning.experiment, folder, options) as session:
        record = _Search(tuning, session, config).run()
        if session.reused:
            reused = f"Reused {session.reused:,} of the search's {plural(record.spent, 'run')}"
            session.progress.notify(f"{reused} from {folder}.")
        assert record.winner is not None
        confirmation = tuning.confirmation(record.winner.values if record.winner.number else None)
        session.run(confirmation, config)
        session.store.set_description(replace(session.store.description(), tuning=record.to_json()))
        report.write_tuned_config(confirmation, folder)
        results = session.finish(config)
        report.write_search_files(results, folder)
        return results
