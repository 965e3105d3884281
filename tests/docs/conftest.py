import gc
import importlib
import inspect
import os
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from evo_cli.config import experiment, load, tune_section
from evo_cli.config.race import Race
from evo_cli.core import computer

MOST_RUNS = 2
MOST_OBJECTIVES = 4  # enough for the matrix
MOST_EVALUATIONS = 200
MOST_PROGRAM_CALLS = 5  # since each starts a process
MOST_TUNING_RUNS = 25  # on each objective, besides the confirmation
MOST_EXERCISES = 2  # in one command


@pytest.fixture
def same_python(monkeypatch):
    """An example's `python` is the one that runs the tests."""
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def after(monkeypatch, module, name, change):
    """Passes each result of the module's function through `change`."""
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: change(original(*arguments)))


def fewer_evaluations(stop, most=MOST_EVALUATIONS):
    given, stop = stop.get("evaluations", most), stop.without()
    if isinstance(given, int | float):  # anything else is left to be refused
        stop.put("evaluations", min(given, most), stop.place)
    return stop


def fewer_runs_and_calls(document):
    top = document.top
    if isinstance(top.runs, Race):
        runs = Race(min=min(top.runs.min, MOST_RUNS), max=min(top.runs.max, MOST_RUNS + 1))
    else:
        runs = min(top.runs, MOST_RUNS)
    # A copy would count `runs` as given, and so hide the default of `evo solve`.
    document.top = top.model_construct(top.model_fields_set, **dict(top) | {"runs": runs})
    for entry in document.objectives:
        if "command" in entry or entry.get("isolate"):
            entry.put("stop", fewer_evaluations(entry["stop"], MOST_PROGRAM_CALLS), entry.place)
    return document


def shorter_tuning(tuning):
    most = tuning.reserved + MOST_TUNING_RUNS * len(tuning.experiment.cells)
    return replace(tuning, budget=min(tuning.budget, most))


def fewer_objectives(targets):
    return dict(list(targets.items())[:MOST_OBJECTIVES])


def empty_files(figure, stem, suffixes):
    paths = [stem.with_name(stem.name + suffix) for suffix in suffixes]
    stem.parent.mkdir(parents=True, exist_ok=True)
    for path in paths:
        path.touch()
    return paths


@pytest.fixture(scope="module")
def lasting_worker():
    """Gives a worker process that outlasts its command. Starting one costs more than its runs."""
    from evo_cli.runner.slot import ProcessSlot

    idle = []

    class Lasting(ProcessSlot):
        def close(self):
            if self not in idle:
                idle.append(self)

    yield lambda: idle.pop() if idle else Lasting()
    for slot in idle:
        ProcessSlot.close(slot)


@pytest.fixture
def capped(lasting_worker):
    """Every experiment is read as it is written, and is then made cheap."""
    # Imported later, these would keep a stand-in for good, and spoil other tests.
    for module in ("config.solving", "exchange.importing"):
        importlib.import_module(f"evo_cli.{module}")
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)  # as the command does
    with pytest.MonkeyPatch.context() as monkeypatch:
        cap(monkeypatch, lasting_worker)
        yield
    gc.set_threshold(*thresholds)
    kept = [
        f"{name}.{key}"
        for name, module in list(sys.modules.items())
        if name.startswith("evo_cli.")
        for key, value in vars(module).items()
        if inspect.isfunction(value) and value.__code__.co_filename == __file__
    ]
    assert kept == [], "import their modules above"


def cap(monkeypatch, lasting_worker):
    from evo_cli.exercises import course
    from evo_cli.report import plot_files
    from evo_cli.report.animation import replay
    from evo_cli.report.plots import style

    after(monkeypatch, load, "read_document", fewer_runs_and_calls)
    after(monkeypatch, experiment, "with_budget_for", fewer_evaluations)
    after(monkeypatch, experiment, "targets_of", fewer_objectives)
    after(monkeypatch, tune_section, "read_tuning", shorter_tuning)
    work = course.work_through
    monkeypatch.setattr(
        course, "work_through", lambda chosen, *rest: work(chosen[:MOST_EXERCISES], *rest)
    )

    monkeypatch.setattr(computer, "usable_cores", lambda: 1)
    monkeypatch.setattr("evo_cli.runner.local.ProcessSlot", lasting_worker)
    # Later commands read the store, and none of these.
    monkeypatch.setattr("evo_cli.report.csv_files.write_csv_files", lambda *_: None)
    monkeypatch.setattr("evo_cli.session.write_manifest", lambda *_: None)

    # A report draws one picture, and one animation of one frame. Figures are not rendered.
    after(monkeypatch, plot_files, "planned_pictures", lambda pictures: pictures[:1])
    after(monkeypatch, replay, "shown_generations", lambda generations: {max(generations)})
    monkeypatch.setattr("evo_cli.report.animation.files.MOST_ANIMATIONS", 1)
    monkeypatch.setattr(style, "write_files", empty_files)
    monkeypatch.setattr("webbrowser.open", lambda address: True)
