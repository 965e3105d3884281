"""COCO's format, both ways."""

import io
import os
import shutil
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from coco_reader import our_erts, their_erts
from commands import rows

import evo_cli
from evo_cli.analysis.results import Results
from evo_cli.core import limits
from evo_cli.exchange.coco_export import export_coco, left_out
from evo_cli.report.plots.ecdf import ecdf, standard_targets

ODD = "it's <b>, μ=3/../x"
HEAD = "funcId = 1, DIM = 2, Precision = 1.000e-08, algId = 'mini'\n% note\n"
OLD = "% function evaluation | noise-free fitness - Fopt (7.948000000000e+01) | best\n"
DATA = f"{OLD}1 50 50\n10 .5 .5\n100 5e-9 5e-9\n{OLD}1 Inf Inf\n30 .5 .5\n200 1e-3 1e-3\n"
MINI = {
    "mini/bbobexp_f1.info": HEAD + "data_f1\\f1.dat, 1:100|-5.0e-09, 41:400|9.0e-04\n",
    "mini/data_f1/f1.dat": DATA,
    "mini/data_f1/f1.tdat": DATA + "400 7 9e-4\n",
}


def folder_of(files, root="in"):
    for name, text in files.items():
        Path(root, name).parent.mkdir(parents=True, exist_ok=True)
        Path(root, name).write_text(text)
    return root


def packed(path, files, link=None):
    if path.endswith(".zip"):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in files.items():
                archive.writestr(name, text.replace("\n", "\r\n"))
        return path
    with tarfile.open(path, "w:" + {"tgz": "gz", "tar": "", ".xz": "xz"}[path[-3:]]) as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            if name == link:
                member.type, member.linkname, member.size = tarfile.SYMTYPE, "../elsewhere", 0
            archive.addfile(member, io.BytesIO(text.encode()))
    return path


def study(folder, objective=None, **stop):
    config = {
        "objective": objective or {"suite": "bbob", "functions": [1, 5, 15], "dimensions": [2, 3]},
        "algorithm": {"name": "es", "mu": 3, "lambda": 12},
        "variants": {"plain": {}, ODD: {"lambda": 30}},
        "runs": 6,
        "stop": {"evaluations": "300*n"} | stop,
    }
    evo_cli.run(config, out=folder, jobs=1, quiet=True)
    return folder


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = study(tmp_path_factory.mktemp("own"), precision=1e-8)
    assert export_coco(Results([folder]), folder / "coco") == 72
    return folder


def test_cocopp_reads_our_erts(exported, tmp_path):
    theirs = their_erts(exported / "coco", tmp_path)
    ours, summary = our_erts(exported), Results([exported]).summary
    assert len(theirs) == 12 and 0 < summary["success_rate"].mean() < 1
    for ((variant, *problem), erts), ert in zip(ours.items(), summary["ert"], strict=True):
        read = theirs["plain" if variant == "plain" else "it-s-b-μ-3-..-x", *problem]
        np.testing.assert_allclose(read, erts, rtol=1e-12)
        assert read[-1] == pytest.approx(np.inf if np.isnan(ert) else ert)


@pytest.mark.parametrize("view", [{}, {"precision": 0.01}])
def test_an_import_of_the_export_gives_our_tables(exported, evo, view):
    evo("import", exported / "coco", "--out", "back")
    ours, back = (Results([folder], **view) for folder in (exported, Path("back")))
    generations = list(ours.summary.filter(like="generations"))
    assert back.summary[generations].isna().all(axis=None)
    kept = ours.summary.columns.difference([*generations, "approximate"])
    pd.testing.assert_frame_equal(ours.summary[kept], back.summary[kept])
    pd.testing.assert_frame_equal(ours.comparison, back.comparison)
    assert view or evo("compare", "back").out == evo("compare", exported).out


def test_the_published_archive_has_cocopps_erts(evo, tmp_path):
    if "COCO_DIR" not in os.environ:
        pytest.skip("COCO_DIR is not set")
    with tarfile.open(Path(os.environ["COCO_DIR"], "BrentSTEPqi_Posik.tgz")) as archive:
        # Function 14 has an unfinished run. benchmarks/coco_erts.py takes all functions.
        wanted = (m for m in archive if m.isfile() and ("_f4" in m.name or "_f14" in m.name))
        folder_of({member.name: archive.extractfile(member).read().decode() for member in wanted})
    assert "1 run as not finished" in evo("import", "in", "--out", "out").err
    ours, theirs = our_erts(Path("out")), their_erts("in", tmp_path)
    assert len(ours) == 10 and ours.keys() == theirs.keys()
    for key, erts in ours.items():
        np.testing.assert_allclose(erts, theirs[key], rtol=1e-12)


@pytest.mark.parametrize("source", ["in", "a.tgz", "a.tar", "a.tar.xz", "a.zip"])
def test_folders_and_archives_give_the_same_runs(evo, source):
    files = MINI | {"__MACOSX/mini/._bbobexp_f1.info": "\0\5"}
    evo("import", folder_of(files) if source == "in" else packed(source, files), "--out", "out")
    solved, missed = rows("out")
    assert (solved["objective"], solved["variant"]) == ("bbob-f1-2d", "mini")
    assert (missed["best_f"], missed["gap"]) == (repr(79.48 + 9e-4), "0.0009")
    assert {missed[key] for key in ("seed", "generations", "best_x", "invalid")} == {""}
    assert Results([Path("out")]).summary["ert"].tolist() == [500]
    assert Results([Path("out")], precision=1).summary["ert"].tolist() == [20]


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """The function of MINI under other labels and stop rules, a case for each dimension."""
    cases = {
        "mine": {"dimension": 2, "stop": {"precision": 1}},
        "no target": {"dimension": 3},
        "odd target": {"dimension": 4, "stop": {"precision": 0.3}},
        "bbob-f1-5d": {"dimension": 5, "noise": 1},
        "short": {"dimension": 6, "stop": {"evaluations": 200}},
        "long": {"dimension": 6, "stop": {"evaluations": 300}},
    }
    objectives = [{"name": "bbob", "label": label} | case for label, case in cases.items()]
    return study(tmp_path_factory.mktemp("cases"), objectives)


@pytest.mark.parametrize(
    ("n", "label", "ert"), [(2, "mine", 20), (3, "no target", np.nan), (4, "odd target", np.nan)]
)
def test_imported_runs_are_judged_by_the_target_of_ones_own(evo, own, n, label, ert):
    evo("import", folder_of(changed(".info", "DIM = 2", f"DIM = {n}")), "--out", "out")
    results = Results([Path("out"), own])
    summary = results.summary.query("objective == @label")
    assert summary["variant"].tolist() == ["mini", "plain", ODD]
    np.testing.assert_equal(summary["ert"][0], ert)
    assert summary["successes"].isna().all() == np.isnan(ert)
    assert ("do not say when" in evo("compare", own, "out").err) == (label == "odd target")
    early = Results([Path("out"), own], budget=30).summary.query("variant == 'mini'")
    assert early["gap_mean"].tolist() == [0.5]


def test_a_noisy_copy_is_not_the_published_function(evo, own):
    evo("import", folder_of(changed(".info", "DIM = 2", "DIM = 5")), "--out", "out")
    assert "not compared with each other" in evo("compare", own, "out").err
    assert left_out(Results([own])) == ["bbob-f1-5d"]


def in_dimensions(*dimensions):
    cases = {n: changed(".info", "DIM = 2", f"DIM = {n}") for n in dimensions}
    return folder_of({f"{n}/{k}": text for n, own in cases.items() for k, text in own.items()})


def test_an_archives_further_objectives_leave_ones_own_variants_ranked(evo):
    study("own", {"suite": "bbob", "functions": 1, "dimensions": [2, 3]}, evaluations=60)
    evo("import", in_dimensions(2, 3, 20), "--out", "out")
    results = Results([Path("own"), Path("out")])
    assert results.ranking.variants == ["plain", ODD, "mini"]
    assert "left out the imported runs on bbob-f1-20d" in evo("compare", "own", "out").err
    lines = ecdf(results, *results.objectives).axes[0].lines
    assert [line.get_xdata()[-1] for line in lines] == [60, 60, 400]


def test_an_import_with_none_of_ones_objectives_is_shown_with_a_warning(evo, own):
    evo("import", in_dimensions(20), "--out", "out")
    shown = evo("compare", own, "out")
    assert "mini" in shown.out and "no imported objective is one of yours" in shown.err


def test_runs_that_were_stopped_at_a_target_do_not_lose_in_silence(evo):
    objective = {"suite": "bbob", "functions": 1, "dimensions": 2}
    study("free", objective)
    evo("export", study("stopped", objective, precision=1), "--format", "coco")
    evo("import", "stopped/coco", "--out", "out")
    assert "may have been stopped there" in evo("compare", "free", "out").err
    assert 0.1 < standard_targets(Results([Path("free"), Path("out")]), "bbob-f1-2d")[-1] <= 1


@pytest.mark.parametrize("change", [{"noise": 1}, {"constraints": ["x1 >= 3"]}])
def test_an_altered_function_does_not_come_back_as_the_suites(evo, change):
    evo("export", study("own", {"suite": "bbob", "functions": 1, "dimensions": 2} | change))
    evo("import", "own/ioh", "--out", "out")
    assert {(row["objective"], row["gap"]) for row in rows("out")} == {("bbob-f1 (altered)", "")}


@pytest.mark.parametrize(
    "damage", [(".dat", "200 1e-3 1e-3\n", ""), (".tdat", "400 7 9e-4", "400 7 9e-14")]
)
def test_rows_that_contradict_the_index_get_a_warning(evo, damage):
    assert not evo("import", folder_of(MINI), "--out", "out").err
    warning = evo("import", folder_of(changed(*damage)), "--out", "out").err
    assert f"instance 41 in in/mini/data_f1/f1{damage[0]}" in warning


def test_what_cocopp_would_misread_is_not_exported(evo, run, own):
    assert "would pool" in evo("export", own, "--format", "coco", "--out", "out", code=2).err
    run("--out", "sphere")
    assert "--format ioh" in evo("export", "sphere", "--format", "coco", "--out", "out", code=2).err
    assert not Path("out").exists()


def test_folders_that_repeat_each_others_runs_are_not_pooled(evo):
    twice = MINI | {name.replace("mini", "other"): text for name, text in MINI.items()}
    assert "--variant" in evo("import", folder_of(twice), "--out", "two").err
    assert {row["variant"] for row in rows("two")} == {"mini/mini", "other/mini"}
    evo("import", "in", "--out", "one", "--variant", "both")
    assert [row["run"] for row in rows("one")] == ["1", "2", "3", "4"]


def test_imports_and_runs_never_share_a_folder(evo, run, exported):
    evo("import", folder_of(MINI), "--out", "out")
    before = {path: path.read_bytes() for path in Path("out").glob("*.*")}
    assert "holds imported runs" in run("--out", "out", "--fresh", code=2).err
    assert "holds imported runs" in evo("import", exported / "coco", "--out", "out", code=2).err
    assert {path: path.read_bytes() for path in before} == before
    evo("import", "in", "--out", "out", "--precision", "1")
    assert [row["evaluations_to_target"] for row in rows("out")] == ["10", "30"]
    shutil.copytree(exported, "own")
    assert "runs of your own" in evo("import", "in", "--out", "own", code=2).err


def changed(name, old, new):
    name = next(key for key in MINI if key.endswith(name))
    assert old in MINI[name]
    return MINI | {name: MINI[name].replace(old, new)}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"paper.txt": "x"}, "holds neither"),
        (MINI | {"../up.dat": ""}, "leaves the archive"),
        (MINI | {"/abs.txt": ""}, "leaves the archive"),
        (changed(".info", "data_f1\\", "../../"), "is not in a.tgz"),
        (changed(".info", "funcId", "suite = 'bbob-biobj', funcId"), "cannot be imported"),
        (changed(".info", "DIM", "N"), "f1.info:1: this is not an entry"),
        (changed(".info", "41:400", "41:x"), "f1.info:3: '41:x|9.0e-04' is not a run"),
        (changed(".info", ", 41:400|9.0e-04", ""), "holds 2 runs, but its index lists 1"),
        (changed(".tdat", "400 7 9e-4\n", ""), "its data end at 200"),
        (changed(".dat", "200 1e-3 1e-3", "200 1e-"), "f1.dat:8: '200 1e-' is not a whole row"),
        ({"IOHprofiler_f1_i1.info": HEAD}, "old format"),
    ],
)
def test_foreign_or_damaged_data_are_refused_with_the_place(evo, files, message):
    assert message in evo("import", packed("a.tgz", files), "--out", "out", code=2).err
    assert os.listdir() == ["a.tgz"]


@pytest.mark.parametrize("name", ["a.tgz", "a.zip", "a.tar.xz"])
def test_a_cut_or_altered_archive_is_refused(evo, name):
    whole = Path(packed(name, MINI)).read_bytes()
    altered = whole[:90] + bytes([whole[90] ^ 4]) + whole[91:]
    for content in (whole[:-6], whole[: len(whole) // 2], altered, b"<html>Not found</html>"):
        Path(name).write_bytes(content)
        assert "damaged or incomplete" in evo("import", name, "--out", "out", code=2).err
    assert os.listdir() == [name]


def test_links_and_huge_members_are_refused(evo, monkeypatch):
    assert "is a link" in evo("import", packed("a.tar", MINI, "mini/data_f1/f1.dat"), code=2).err
    monkeypatch.setattr(limits, "IMPORTED_BYTES", 1000)
    for name in ("a.tgz", "a.zip"):
        assert "limit" in evo("import", packed(name, MINI | {"big": "0" * 999}), code=2).err
    assert not Path("results").exists()
