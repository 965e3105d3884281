import json
import math
from collections import Counter
from pathlib import Path

import pytest
from commands import rows, same_results, write

import evo_cli
from evo_cli.runner.dispatch import Dispatcher

RACE = """
objective: {name: sphere, dimension: 3}
algorithm: {name: es, mu: 3, lambda: 12}
variants: {comma: {}, large: {mu: 15, lambda: 100}, twin: {}}
runs: {min: 4, max: 30}
stop: {target: 1e-3, generations: 300}
"""


@pytest.fixture
def race(evo):
    write("r.yaml", RACE)
    return lambda *options, out="out": evo("run", "r.yaml", "--out", out, "--jobs", 1, *options)


def counts(folder="out"):
    return Counter(row["variant"] for row in rows(folder))


def manifest(folder="out"):
    found = json.loads(Path(folder, "manifest.json").read_text())
    return found["new_runs"], found["reused_runs"]


def test_a_sure_variant_stops_and_an_equal_one_is_undecided(race, evo):
    text = " ".join(race().out.split())
    # With two tests, Holm asks for 2^n/(n + 1) > 40: nine losses in a row.
    assert counts() == {"comma": 30, "large": 9, "twin": 30}
    assert manifest() == (39, 0)
    large, twin = rows("out", "comparison.csv")
    assert float(large["p_value"]) == pytest.approx(10 / 2**9)
    assert float(large["p_holm"]) == pytest.approx(20 / 2**9)
    assert (large["verdict"], large["caveat"]) == ("worse", "")
    assert (twin["verdict"], twin["caveat"]) == ("no-difference", "undecided")
    assert "The race took 69 runs, of at most 90" in text
    assert "twin won 0, lost 0 and tied 30" in text
    for layout in ("objectives", "matrix"):
        shown = " ".join(evo("compare", "out", "--layout", layout).out.split())
        assert "sequential sign test" in shown and "undecided" in shown and "Mann" not in shown
    assert "only its own test" in evo("compare", "out", "--test", "paired", code=2).err
    assert "these runs come from a race" in evo("export", "out").err
    assert "these runs come from a race" in evo("import", "out/runs.csv").err
    assert "large: 9 of 9 runs finished" in evo("status", "out").out
    assert evo_cli.load("out").comparison["p_value"][0] == pytest.approx(10 / 2**9)


def test_rows_depend_on_neither_jobs_nor_interruptions_nor_the_folders_past(race, monkeypatch, evo):
    closer = ("--set", "variants.twin.selection=plus", "--set", "runs.max=24")
    race(*closer)
    assert len(set(counts().values())) > 1 and max(counts().values()) > 12
    race(*closer, "--jobs", 3, out="jobs")
    race(*closer, "--runs", 30, out="past")
    assert set(counts("past").values()) == {30}
    assert "race" not in evo("export", "past").err + evo("import", "past/runs.csv").err
    race(*closer, out="past")
    assert manifest("past") == (0, counts().total())

    run, rounds = Dispatcher.run, []

    def cut_in_the_third_round(self, backend, observe):
        rounds.append(self)
        if len(rounds) == 3:
            raise evo_cli.EvoError("cut")
        run(self, backend, observe)

    monkeypatch.setattr(Dispatcher, "run", cut_in_the_third_round)
    evo("run", "r.yaml", "--out", "cut", *closer, code=1)
    assert "The race is unfinished" in evo("compare", "cut").out
    race(*closer, out="cut")
    assert all(manifest("cut"))
    for other in ("jobs", "past", "cut"):
        same_results("out", other)
        assert rows("out", "comparison.csv") == rows(other, "comparison.csv")
    race(*closer, "--fresh", out="past")
    assert manifest("past") == (counts().total(), 0)


def test_each_objective_races_alone_and_tolerance_makes_ties():
    config = {
        "objective": [
            {"name": "sphere", "dimension": 3, "label": name, "stop": {"generations": generations}}
            for name, generations in [("early", 15), ("late", 150)]
        ],
        "algorithm": {"name": "es", "mu": 3, "lambda": 12},
        "variants": {"few": {}, "many": {"lambda": 100}},
        "runs": {"min": 3, "max": 14},
        "compare": {"tolerance": 1e-3},
    }
    result = evo_cli.run(config, jobs=1, quiet=True)
    assert list(result.summary["runs"]) == [8, 8, 14, 14]
    assert list(result.comparison["verdict"]) == ["better", "no-difference"]
    assert math.isclose(result.comparison["p_value"][1], 1)


def test_a_lone_variant_gets_the_fewest_runs(race):
    assert "a race needs two variants" in race("--algorithm", "es").err
    assert counts() == {"es": 4}


def test_a_variant_that_always_fails_leaves_the_race(race, evo):
    write("broken.py", "def solve(f, task, rng):\n    raise ValueError('no')\n")
    evo(
        "run",
        "r.yaml",
        "--out",
        "out",
        "--jobs",
        1,
        "--set",
        "variants.twin=broken.py:solve",
        code=1,
    )
    assert counts() == {"comma": 8, "large": 8, "twin": 4}
    assert [row["p_holm"] != "" for row in rows("out", "comparison.csv")] == [True, False]


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ("{min: 0}", "r.yaml:4: 'min' must be a whole number"),
        ("{mx: 40}", "Did you mean 'max'?"),
        ("{min: 50, max: 40}", "'min' of the runs (50) is above their 'max' (40)"),
        ("{max: 5000000}", "15,000,000 runs in all is more than the limit"),
    ],
)
def test_faulty_limits(evo, runs, message):
    write("r.yaml", RACE.replace("{min: 4, max: 30}", runs))
    assert message in evo("check", "r.yaml", code=2).err


def test_check_and_the_resolved_config_know_the_race(race, evo):
    assert "a race of 12 to 90 runs" in evo("check", "r.yaml").out
    assert "A verdict takes at least 9 runs" in " ".join(race("--set", "runs.max=5").out.split())
    assert "a race of 12 to 15 runs" in evo("check", "out/experiment.yaml").out
