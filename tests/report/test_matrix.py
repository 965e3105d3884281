"""The matrix in each format, the conclusion, and the order of a sweep."""

import csv
import io
import re
import shutil
import sqlite3
import subprocess
from pathlib import Path

import pytest
from commands import rows, write

import evo_cli
from evo_cli.analysis.results import Results
from evo_cli.report import matrix
from evo_cli.report.conclusion import conclusion

ES = {"name": "es", "mu": 2, "lambda": 8}
NASTY = r"a_b & 50% *c* | \d"
VARIANTS = {"plain": {}, "timid": {"sigma": 1e-9}, NASTY: {"mu": 3}}
OBJECTIVES = [{"name": "sphere", "shift": k, "label": f"s{k}"} for k in range(4)]
ODD = [
    {"formula": "5 - x^2", "goal": "maximize", "bounds": [-3, 4], "label": "hill"},
    {"formula": "x", "constraints": ["x^2 <= -1"], "bounds": [-1, 1], "label": "hopeless"},
    {"name": "sphere", "dimension": 2, "stop": {"precision": 1e-2}, "label": "target"},
    {"formula": "1 + 0*x", "bounds": [-1, 1], "label": "flat"},
]


def stored(folder, **config):
    defaults = {"algorithm": ES, "variants": VARIANTS, "runs": 6, "stop": {"evaluations": 200}}
    evo_cli.run(defaults | config, out=folder, jobs=1, quiet=True)
    return Results([Path(folder)])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    sweep = {"objective.dimension": [2, 3]}
    return stored(tmp_path_factory.mktemp("study"), objective=OBJECTIVES, sweep=sweep)


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    return stored(tmp_path_factory.mktemp("odd"), objective=ODD)


def test_a_table_a_dimension_with_the_figures_and_verdicts_of_the_files(study):
    tables = matrix.matrices(study)
    assert [(t.dimension, [row.label for row in t.rows]) for t in tables] == [
        (n, ["s0", "s1", "s2", "s3"]) for n in (2, 3)
    ]
    summary = {(r["objective"], r["variant"]): r for r in rows(study.folders[0], "summary.csv")}
    tests = {(r["objective"], r["variant"]): r for r in rows(study.folders[0], "comparison.csv")}
    for table in tables:
        for row in table.rows:
            keys = [(row.objective, variant) for variant in table.variants]
            means = [float(summary[key]["gap_mean"]) for key in keys]
            for entry, key, mean in zip(row.entries, keys, means, strict=True):
                assert float(entry.figure) == pytest.approx(mean, rel=5e-3)
                assert float(entry.spread) == pytest.approx(float(summary[key]["gap_sd"]), rel=0.05)
                assert entry.best == (mean == min(means))
                assert entry.mark == (matrix.MARKS[tests[key]["verdict"]] if key in tests else "")
        assert table.footer[0][1][:2] == ["", "0/0/4"] and table.footer[1][1][1] == "3.00"


def test_pairs_and_the_conclusion(study, odd):
    pairs = rows(study.folders[0], "pairs.csv")
    assert list(pairs[0]) == ["first", "second", "p_value", "p_holm", "verdict"]
    assert [pair["verdict"] for pair in pairs] == ["better", "no-difference", "worse"]
    assert float(pairs[0]["p_holm"]) == 3 * 2 / 2**8
    assert "significantly better than timid, but not shown to differ from" in conclusion(study)
    assert "too few objectives to tell any pair apart: that takes at least 7" in conclusion(odd)


def test_maxima_targets_ties_and_hopeless_cells(odd):
    (table,) = matrix.matrices(odd)
    hill, hopeless, target, flat = table.rows
    assert hill.side == ["1", "value (max)"] and hill.entries[0].best and not hill.entries[1].best
    assert {(entry.figure, entry.best) for entry in hopeless.entries} == {("infeasible", False)}
    erts = odd.summary.set_index(["objective", "variant"])["ert"]
    assert (target.measure, target.entries[0].value) == ("ERT", erts["target", "plain"])
    assert target.entries[1].figure == "∞" and target.entries[1].mark == "−"
    assert [(e.best, e.mark + e.letter) for e in flat.entries[1:]] == [(True, "=n")] * 2
    assert "=n no difference that matters" in " ".join(matrix.legend([table]))
    assert matrix.matrices(odd, means=True)[0].rows[2].measure == "gap"


def test_failed_missing_and_partly_infeasible_cells(study, tmp_path):
    shutil.copytree(study.folders[0], tmp_path / "r")
    cells = [cell.info.fingerprint for cell in study.cells]
    with sqlite3.connect(tmp_path / "r/store.sqlite") as db:
        db.execute("UPDATE runs SET violation = 1 WHERE cell = ? AND run > 1", [cells[0]])
        db.execute("UPDATE runs SET best_f = 0 WHERE cell = ? AND run = 1", [cells[0]])
        db.execute("UPDATE runs SET stop_reason = 'error' WHERE cell = ?", [cells[1]])
        db.execute("DELETE FROM runs WHERE cell = ?", [cells[4]])
    db.close()
    results = Results([tmp_path / "r"])
    first, second = matrix.matrices(results)
    lucky, failed, sound = first.rows[0].entries
    assert (lucky.text, lucky.best, sound.best) == ("0 (1/6)", False, True)
    assert (failed.text, failed.mark, second.rows[0].entries[1].text) == ("failed", "", "-")
    assert "6 runs ended in an error (timid)" in first.notes[0]
    assert "missing results leave out timid" in conclusion(results)


def test_unequal_budgets_reach_the_marks_and_the_conclusion(tmp_path):
    variants = {"few": {}, "many": {"lambda": 40}}
    results = stored(tmp_path, objective=OBJECTIVES, variants=variants, stop={"generations": 20})
    (table,) = matrix.matrices(results)
    assert {row.entries[1].letter for row in table.rows} == {"b"}
    assert "few had 162 evaluations, and many had 802" in table.notes[0]
    assert "budgets were unequal on 4 objectives" in conclusion(results)


def test_the_conclusion_doubts_the_budgets_of_all_that_it_ranks_and_no_others(tmp_path):
    variants = {"gone": {}, "few": {"mu": 3}, "many": {"lambda": 40}, "same": {"mu": 4}}
    config = {"objective": OBJECTIVES[:2], "stop": {"generations": 20}, "runs": 3}

    def without(lost, folder):
        results = stored(folder, variants=variants, **config)
        with sqlite3.connect(folder / "store.sqlite") as db:
            for cell in results.cells:
                if (cell.objective, cell.variant) in lost:
                    db.execute("DELETE FROM runs WHERE cell = ?", [cell.info.fingerprint])
        db.close()
        return conclusion(Results([folder]))

    assert "unequal on 2 objectives" in without({("s0", "gone"), ("s1", "gone")}, tmp_path / "a")
    assert "unequal" not in without({("s0", "many")}, tmp_path / "b")


def test_totals_against_several_baselines_say_so(tmp_path):
    stored(tmp_path / "a", objective=OBJECTIVES[:1], variants={"lone": {"mu": 4}}, runs=2)
    stored(tmp_path / "b", objective=OBJECTIVES[:3], runs=2)
    (table,) = matrix.matrices(Results([tmp_path / "a", tmp_path / "b"]))
    assert "several baselines: lone on 1; plain on 2" in " ".join(table.notes)


def test_a_tolerance_without_an_optimum_is_said_to_have_no_effect(evo, study, tmp_path):
    stored(tmp_path / "r", objective=ODD[0], runs=2)
    for folder, applies in [("r", False), (study.folders[0], True)]:
        printed = evo("compare", folder, "--tolerance", 1, "--layout", "matrix")
        assert ("it has no effect" not in printed.err) == applies
        assert ("count as 0" in " ".join(printed.out.split())) == applies


def test_only_the_terminal_changes_its_default(evo, study):
    folder = study.folders[0]
    out = evo("compare", folder).out
    assert out.count("+/=/−") == 2 and out.count(" *") >= 8 and "Best:" not in out
    assert evo("compare", folder, "--format", "markdown").out.count("Best:") == 8
    markdown = evo("compare", folder, "--format", "markdown", "--layout", "matrix").out
    assert markdown.count("**") == 16 and r"a_b \& 50% \*c\* \| \\d" in markdown
    wide = evo("compare", folder, "--format", "csv", "--layout", "matrix").out
    first = next(csv.DictReader(io.StringIO(wide)))
    assert float(first["timid"]) == study.summary["gap_mean"][1]


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    config = {"variants": None, "sweep": {"algorithm.sigma": [10.0**-k for k in range(7, -1, -1)]}}
    return stored(tmp_path_factory.mktemp("sweep"), objective=OBJECTIVES, runs=3, **config)


@pytest.mark.parametrize("columns", [80, 120])
def test_many_variants_fit_the_terminal(evo, sweep, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    out = evo("compare", sweep.folders[0]).out
    assert columns - 25 < max(map(len, out.splitlines())) <= columns
    assert len(re.findall(r"\de[-+]\d+ ?± ?\d", out)) == 4 * 8


def test_a_sweep_is_shown_best_first_and_stored_in_order(evo, sweep):
    own = sweep.summary[sweep.summary["objective"] == "s0"]
    expected = list(own.sort_values("best_f_median")["variant"])
    assert expected != list(own["variant"])
    assert evo("compare", sweep.folders[0], "--layout", "objectives").out.count("Best:") == 4
    out = evo("compare", sweep.folders[0], "--format", "markdown").out.split("###")[1]
    shown = re.findall(r"^\| (es \(.*?\))", out, re.M)
    assert shown == expected and re.search(r"sigma=1e-07\).*baseline", out)
    assert [r["variant"] for r in rows(sweep.folders[0], "summary.csv")][:8] == list(own["variant"])
    assert matrix.matrices(sweep)[0].variants == list(sweep.ranking.mean_ranks)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_long_and_wide_matrices_fit_the_page(evo, odd, sweep):
    texts = [
        evo("compare", r.folders[0], "--format", "latex", "--layout", "matrix").out
        for r in (odd, sweep)
    ]
    from evo_cli.report import latex

    for (table,) in map(matrix.matrices, (odd, sweep)):
        table.rows *= 20
        texts.append(latex.document([], [table]))
    body = "\\clearpage\n".join(texts)
    write(
        "t.tex",
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}",
    )
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "t"], capture_output=True)
    assert done.returncode == 0 and not re.search(b"Overfull|too large", done.stdout), done.stdout


def test_a_run_of_many_objectives_is_short_and_keeps_its_settings(evo):
    hopeless = "{formula: x, constraints: [x^2 <= -1], bounds: [-1, 1], label: f%d}"
    objectives = ", ".join(hopeless % k for k in range(12))
    write("c.yaml", f"objective: [{objectives}]\nvariants: {{a: {ES}, b: {ES | {'mu': 3}}}}\n"
          "runs: 2\nstop: {evaluations: 20}\ncompare: {test: paired, tolerance: 1e-3}")  # fmt: skip
    printed = evo("run", "c.yaml", "--jobs", 1, "--quiet", "--out", "r")
    assert printed.err.count("\n") == 1 and "a and b on 12 objectives: 48 runs" in printed.err
    assert printed.out.count("\n") < 40 and "paired by run" in " ".join(printed.out.split())
    assert "test: paired" in Path("r/experiment.yaml").read_text()
    chosen = Results([Path("r")], test="unpaired").compare
    assert (chosen.test, chosen.tolerance) == ("unpaired", 1e-3)


def test_someone_elses_pairs_file_is_left_alone(evo, study):
    shutil.copytree(study.folders[0], "r")
    write("r/pairs.csv", "mine\n")
    err = evo("run", "r/experiment.yaml", "--out", "r", "--jobs", 1, code=1).err
    assert "not written by evo" in err and Path("r/pairs.csv").read_text() == "mine\n"
