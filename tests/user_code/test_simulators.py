"""Programs and functions that work through files."""

import json
import math
import os
import re
import signal
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from commands import finish, launch, posix, rows, wait_for, write
from helpers import make_objective

from evo_cli.core.errors import SettingError
from evo_cli.core.file_use import FileUse
from evo_cli.user_code import clashes, isolation
from evo_cli.user_code.readout import Readout
from evo_cli.user_code.single_calls import Unreadable
from evo_cli.user_code.templates import Template, Unwritable

pytestmark = posix
PYTHON = [sys.executable, "-S"]
VARIABLES = {"D": [0, 9], "H": [0, 9]}
SHORT = {"algorithm": {"name": "es", "mu": 2, "lambda": 4}, "stop": {"evaluations": 10}}
COPY = {"command": "cp in.txt out.txt", "templates": {"in.txt": "in.tmpl"}, "output": "out.txt"}


@pytest.fixture(autouse=True)
def scratch(tmp_path, tmp_path_factory, monkeypatch):
    """The temporary folder, also of the processes that a test starts."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.chdir(tmp_path)
    return folder


def objective(**keys):
    return make_objective({"variables": VARIABLES, "folder": os.getcwd(), **keys})


def caller(**keys):
    made = objective(**keys)
    return made.caller(made.problem(), None, threading.Event())


def answers(points=((2, 3),), **keys):
    return caller(**keys).each(np.array(points, float))


def config(runs=2, **keys):
    settings = {"objective": {"variables": VARIABLES, **keys}, "runs": runs, **SHORT}
    write("c.yaml", json.dumps(settings))


def test_the_example_in_the_docs(evo):
    page = (Path(__file__).parents[2] / "docs" / "simulators.md").read_text("utf-8")
    blocks = re.findall(r"```\w*\n(.*?)```", page, re.DOTALL)
    for name, block in zip(["sim.py", "input.tmpl", "can.yaml"], blocks, strict=False):
        write(name, block.replace("python sim", f"{sys.executable} -S sim"))
    assert "warning" not in evo("run", "can.yaml", "--out", "out").err
    assert json.loads(rows("out")[0]["best_x"]) == pytest.approx([7.986], abs=0.2)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark", "word"),
    [
        ("utf-8", "", "größe"),
        ("utf-8", "\ufeff", "größe"),
        ("utf-16-le", "\ufeff", "größe"),
        ("utf-16-be", "\ufeff", "größe"),
        ("utf-16-le", "", "größe"),
        ("utf-32-le", "\ufeff", "größe"),
        ("cp1252", "", "größe"),
        ("cp1251", "", "ширина"),
        ("shift-jis", "", "size"),
    ],
)
def test_a_template_changes_only_at_its_placeholders(encoding, mark, word, end):
    comment = "日本の板" if encoding == "shift-jis" else f"{word}\u00a0°"
    text = f'{mark}{comment}{end}{{"a": {{"b":@}}, {{}} {{D: 1}} {{other}} {{@}}}}{end}{end}@'
    Path("t").write_bytes(text.replace("@", f"{{{word}}}").encode(encoding))
    filled = Template(Path("t").resolve(), [word, "D"]).filled({word: "1.5"})
    assert filled == text.replace("@", "1.5").encode(encoding)


def test_formats_keep_their_columns():
    template = Template(write("t", "\n.\n{D:12.5e}|{D:<6}|{n:3d}|{D:6.2f}").resolve(), ["D", "n"])
    assert template.filled({"D": "7.25", "n": "3"}) == b".\n 7.25000e+00|7.25  |  3|  7.25"
    with pytest.raises(Unwritable, match=r"t:2: \{D:6.2f\} cannot hold 1000.0: .* 7 columns"):
        template.filled({"D": "1000.0", "n": "3"})
    with pytest.raises(Unwritable, match=r"\{n:3d\} cannot hold 3.5"):
        template.filled({"D": "1.0", "n": "3.5"})


@pytest.mark.parametrize(
    ("template", "keys", "key", "cause"),
    [
        ("no braces", {}, "templates", "in.tmpl names no variable"),
        ("{H}\r\n{d}", {}, "templates", "{d} in in.tmpl:2 is not a variable. Did you mean {D}?"),
        ("{H} { D }", {}, "templates", "Did you mean {D}?"),
        ("{H} {D:5q}", {}, "templates", "Did you mean {D}?"),
        ("\0\1\2{D} {H} and more", {}, "templates", "not a text file"),
        ("", {"templates": {"a": "inn.tmpl"}}, "templates", "Did you mean 'in.tmpl'?"),
        ("", {"templates": {"in.tmpl": "in.txt"}}, "templates", "the file to write comes first"),
        ("{D}{H}", {"templates": {"a/../../b": "in.tmpl"}}, "templates", "inside the call's"),
        ("{D}{H}", {"output": "/tmp/out.txt"}, "output", "inside the call's"),
        ("{D}{H}", {"output": "./in.txt"}, "output", "also written from a template"),
        ("{D}{H}", {"output": "in.tmpl", "isolate": False}, "output", "would overwrite in.tmpl"),
        ("{D}{H}", {"pattern": r"f = \S+"}, "pattern", "no group"),
        ("{D}{H}", {"pattern": "(f"}, "pattern", "at position 0"),
    ],
)
def test_bad_settings_are_refused_before_any_call(template, keys, key, cause):
    Path("in.tmpl").write_bytes(template.encode())
    with pytest.raises(SettingError) as caught:
        objective(**COPY | keys).problem()
    assert caught.value.key == key
    assert cause in caught.value.message


@pytest.mark.parametrize(
    ("command", "parts"),
    [
        ("sim {d} {H}", ["{d} in the command", "Did you mean {D}?", "never gets D"]),
        ("sim {d} {h}", ["Did you mean {H}?", "only on stdin"]),
        ("sim --size={diameter}", ["{diameter} in the command"]),
        ("sim {D:.3f} {H}", ["Did you mean {D}?", "never gets D"]),
        ("sim {D}", ["never gets H"]),
        ("sim {D} {H} {}", []),
        ("awk '{print $1}'", []),
        ("""python -c "print(f'{value}')" """, []),
    ],
)
def test_a_variable_that_misses_the_command_brings_a_warning(command, parts):
    warnings = " ".join(objective(command=command).problem().warnings)
    assert bool(warnings) == bool(parts)
    assert all(part in warnings for part in parts)


def test_a_variable_that_misses_the_templates_brings_a_warning():
    write("in.tmpl", "{D} {height}")
    first, second = objective(**COPY).problem().warnings
    assert "{height} in in.tmpl:1" in first and "never gets H" in second
    write("in.tmpl", "{D} {H} \\begin{table}")
    assert not objective(**COPY).problem().warnings


def test_names_with_spaces_need_no_quotes():
    variables = {"wall thickness": [0, 9], "Young's modulus": [0, 9]}
    found = answers(command="echo {wall thickness} {Young's modulus}", variables=variables)
    assert (found.values, found.constraints) == ([2], {0: [3]})


@pytest.mark.parametrize(
    ("text", "pattern", "numbers"),
    [
        ("0.1000000-100 -.25+101 1.5D+03", None, [1e-101, -2.5e100, 1500]),
        ("-nan(ind) 1.#QNAN0 -1.#IND00 NaNQ", None, [math.nan] * 4),
        ("-1.#INF −2", None, [-math.inf, -2]),
        ("f = 1\r\nf = 2\r\ndone", r"^f = (\S+)$", [2]),
        ("f: 1 -2", "f:(.*)", [1, -2]),
        ("f is 1.5.", r"(\d+\.\d+)", [1.5]),
        ("1.5,2.5", r"^([\d.]+)", [1.5]),
        ("1,2", r"^(\d+),", [1]),
        ("1,2", r",(\d+)$", [2]),
        ("mass....12", r"mass\.+(\d+)", [12]),
        ("f = 1\ng = -2\nf2 = NaN\ninfo", r"f = ([\d.]+)", [1]),
        ("12 kg\n*** done ***", r"(\d+)", [12]),
        ("f = \x1b[1;31m2\x1b[0m", r"f = \D*(\d+)", [2]),
        ("1 234.5", None, [1, 234.5]),
    ],
)
def test_numbers_as_programs_spell_them(text, pattern, numbers):
    np.testing.assert_equal(Readout(pattern, "point", None).numbers(text), numbers)


@pytest.mark.parametrize(
    ("text", "pattern", "cause"),
    [
        ("1,5", None, "decimal: comma"),
        ("1,234", None, "thousands"),
        ("*******", None, "too wide"),
        ("1-100", None, "its last line is '1-100'"),
        ("f = 1,5", r"f = ([\d.]+)", "only a part of '1,5'"),
        ("f = 1,5", r"(\d+)$", "only a part of '1,5'"),
        ("f = 1.5D-03", r"f = ([-\d.e]+)", "only a part of '1.5D-03'"),
        ("f = 0.1-100", r"f = ([\d.]+)", "only a part of '0.1-100'"),
        ("f = -2.5", r"f\D*([\d.]+)", "only a part of '-2.5'"),
        ("f = 125", r"f.*(\d+)", "only a part of '125'"),
        ("f = 1\nf = NaN\nend", r"f = ([\d.]+)", "a later line, 'f = NaN'"),
        ("f = 1\ng = -1\nf = -2.5", r"^f = ([\d.]+)$", "a later line, 'f = -2.5'"),
        ("f = 1\nf = *****", r"f = ([\d.]+)", "a later line, 'f = *****'"),
        ("m 2 kg\nm 1e-3 kg", r"m ([\d.]+) kg", "a later line, 'm 1e-3 kg'"),
        ("f = 1'234.5", r"f = ([\d.]+)", "thousands separator"),
        ("diverged", r"f = (\S+)", "no match in out.txt, whose last line is 'diverged'"),
        ("f = ", r"f =(x)?", "found ''"),
    ],
)
def test_a_doubtful_number_is_never_read(text, pattern, cause):
    with pytest.raises(Unreadable, match=re.escape(cause)):
        Readout(pattern, "point", "out.txt").numbers(text)


def test_a_decimal_comma_is_read_when_it_is_declared():
    assert answers(command="echo 1,5", decimal="comma").values == [1.5]
    assert "cannot have a point" in answers(command="echo 1.234", decimal="comma").failures[0]
    for keys in ({}, {"pattern": r"^(\S+)"}):
        failures = answers(command=["echo", "1\u202f234,5"], decimal="comma", **keys).failures
        assert "thousands separator" in failures[0]


@pytest.mark.parametrize(
    ("template", "keys", "warning"),
    [
        ("{H}\n${D}", {}, "in.tmpl:2: {D} is replaced, but the $ before it stays"),
        ("{{D}} {H}", {}, "the second pair of braces"),
        ("{D:.1f} {H}", {}, "rounds to multiples of 0.1"),
        ("{D:f}", {"variables": {"D": [0, 1e-9]}}, "rounds to multiples of 1e-06"),
        ("{D:.1f}", {"variables": {"D": {"bounds": [0, 9], "step": 0.1}}}, ""),
        ('{D:.3f} {"h": {H:.1e}}', {}, ""),
        ("{D} {H}", {"pattern": r"f = (\S+) g = (\S+)"}, "only the first group"),
        ("{D} {H}", {"pattern": r"(?:f|\(g\)) [()] ([\d.]+(e-?\d+)?)"}, ""),
    ],
)
def test_what_would_go_wrong_in_silence_brings_a_warning(template, keys, warning):
    write("in.tmpl", template)
    found = " ".join(objective(**COPY | keys).problem().warnings)
    assert warning in found and bool(found) == bool(warning)


def test_a_script_that_reads_its_input_beside_itself():
    write("in.tmpl", "{D} {H}")
    write("in.txt", "8 8")
    write("sim.sh", 'cd "$(dirname "$0")"; cat in.txt')
    keys = {"command": "sh sim.sh", "templates": {"in.txt": "in.tmpl"}}
    [warning] = objective(**keys).problem().warnings
    assert "List sim.sh under 'data_files'" in warning
    assert not objective(**keys, data_files="sim.sh").problem().warnings
    assert answers(**keys, data_files="sim.sh").values == [2]


def test_an_edited_template_is_run_again(evo):
    config(1, **COPY | {"pattern": r"f = (\S+)"})
    for name, place, reused in [("D", 0, False), ("H", 1, False), ("D", 0, True)]:
        write("in.tmpl", f"{{D}} {{H}} f = {{{name}}}")
        assert ("Reused 1 of 1" in evo("run", "c.yaml", "--out", "out").err) == reused
        [row] = rows("out")
        assert float(row["best_f"]) == json.loads(row["best_x"])[place]


def test_a_temporary_folder_among_the_data_files(monkeypatch):
    write("work/t.txt", "4")
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("work"))
    found = answers(command="cat work/t.txt", data_files=".", isolate=True)
    assert (found.failures, found.values) == ({}, [4])


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "cp1252"])
def test_an_answer_in_another_encoding(encoding):
    Path("t").write_bytes("Größe\r\n-1.5\r\n".encode(encoding))
    assert answers(command="cat t").values == [-1.5]
    assert answers(command="cp t out", output="out").values == [-1.5]


def test_a_pattern_reaches_far_back_in_stdout():
    assert answers(command=["sh", "-c", "echo f=7; seq 50000"], pattern="f=(.*)").values == [7]


@pytest.mark.parametrize("keys", [{}, {"isolate": False}, {"data_files": "out.txt"}])
def test_an_old_output_is_never_read(keys):
    write("out.txt", "1")
    found = answers(command="true out.txt", output="out.txt", **keys)
    assert "did not write out.txt" in found.failures[0]


@pytest.mark.parametrize("isolate", [True, False])
def test_threads_do_not_mix_up_their_files(isolate, scratch):
    write("in.tmpl", "{D} {H}")
    command = ["sh", "-c", "sleep 0.02; cp in.txt out.txt"]
    each = caller(**COPY | {"command": command, "isolate": isolate}).each
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(each, np.arange(16.0).reshape(8, 1, 2))
    assert [one.values[0] for one in found] == list(range(0, 16, 2))
    assert Path("in.txt").exists() != isolate
    assert not list(scratch.glob("evo-call-*"))


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ([*PYTHON, "sim.py", "--table=t.txt"], {}),
        ([*PYTHON, "-m", "sim", "t.txt"], {}),
        (["sh", "-c", f"{sys.executable} -S sim.py|cat"], {"data_files": "t.txt"}),
        ("bin/run t.txt", {}),
        ("./beside.sh", {"data_files": ["beside.sh", "t.txt"]}),
        ("./made.sh", {"templates": {"made.sh": "made.tmpl"}}),
    ],
)
def test_relative_names_work_in_a_private_folder(command, keys):
    write("t.txt", "2")
    write("near.py", "TABLE = 't.txt'")
    write("sim.py", "from near import TABLE\nprint(open(TABLE).read())\nopen(TABLE, 'w')")
    write("bin/run", "#!/bin/sh\ncat $1; rm $1").chmod(0o755)
    write("beside.sh", '#!/bin/sh\ncd "$(dirname "$0")"; cat t.txt; rm t.txt').chmod(0o755)
    write("made.tmpl", "#!/bin/sh\necho {D} # {H}").chmod(0o755)
    found = answers([[2, 3]] * 2, command=command, isolate=True, **keys)
    assert (found.failures, found.values) == ({}, [2, 2])
    assert Path("t.txt").read_text() == "2"


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_function_cannot_spoil_its_data(vectorized, scratch, tmp_path):
    names = ["../up.txt", "tables/a.txt"]
    for name in ("up.txt", "project/tables/a.txt"):
        write(name, "10")

    def spoil(D, H):
        total = sum(float(Path(name).read_text()) for name in names)
        for name in names:
            Path(name).write_text("0")
        return total + D

    keys = {"folder": str(tmp_path / "project"), "data_files": ["../up.txt", "tables"]}
    found = answers([[1, 0], [2, 0]], python=spoil, isolate=True, vectorized=vectorized, **keys)
    assert list(found.values) == [21, 22]
    assert Path.cwd() == tmp_path and Path("up.txt").read_text() == "10"
    assert not list(scratch.iterdir())


def test_failed_calls_keep_their_folders_up_to_a_cap(scratch):
    def fail(D, H):
        Path("log.txt").write_text(str(D))
        raise ValueError

    count = isolation.MOST_KEPT + 3
    points = [[k, 0] for k in range(count)]
    failures = answers(points, python=fail, isolate=True, on_error="skip").failures
    assert Path(re.search(r"kept in (\S+)", failures[1])[1], "log.txt").read_text() == "1.0"
    assert "is not kept" in failures[count - 1]
    assert len(list(scratch.rglob("log.txt"))) == isolation.MOST_KEPT


def test_templates_are_tracked_and_shipped_but_the_files_of_a_call_are_not():
    for name in ("in.tmpl", "in.txt", "out.txt"):
        write(name, "{D} {H}")
    made, expected = objective(**COPY), [Path("in.tmpl").resolve()]
    assert made.tracked_files() == made.shipped_files() == list(map(Path, made.files())) == expected


@pytest.mark.parametrize("kind", ["python", "command"])
def test_ctrl_c_leaves_no_private_folder(kind, scratch):
    write("model.py", "import time\ndef loss(x):\n    open('busy', 'w')\n    time.sleep(600)")
    code = {"python": "model.py:loss", "command": ["sh", "-c", "touch busy; sleep 600"]}
    config(**{kind: code[kind]}, isolate=True)
    process = launch("run", "c.yaml", "--jobs", 2)
    try:
        wait_for(lambda: len(list(scratch.glob("evo-call-*/busy"))) == 2)
    finally:
        process.send_signal(signal.SIGINT)
        finish(process, 130)
    assert not list(scratch.glob("evo-*"))


SOLVER = """
    import os, subprocess, tempfile
    from pathlib import Path
    Path("loaded.txt").write_text("once in each process")
    def loss(D, H):
        with open("calls.log", "a") as log, tempfile.NamedTemporaryFile(dir="."):
            print(D, file=log)
        Path(f"own-{os.getpid()}.txt").write_text("")
        Path("input.txt").write_text(repr(D))
        subprocess.run("sleep 0.01; cp input.txt output.txt", shell=True, check=True)
        return float(Path("output.txt").read_text() or 0) + float(Path("table.txt").read_text())
"""


def test_a_function_that_runs_a_solver(evo):
    write("model.py", SOLVER)
    write("table.txt", "0")
    config(python="model.py:loss", data_files="table.txt")
    for _ in range(2):  # the second time, the runs are reused
        warning = " ".join(evo("run", "c.yaml", "--jobs", 2).err.split())
        assert "overwrote input.txt, output.txt. Set 'isolate: true'" in warning
    config(python="model.py:loss", data_files="table.txt", isolate=True)
    for offset in (0, 100):
        write("table.txt", str(offset))
        assert "warning" not in evo("run", "c.yaml", "--jobs", 2, "--out", "out").err
        for row in rows("out"):
            assert float(row["best_f"]) == json.loads(row["best_x"])[0] + offset
    notice = evo("run", "c.yaml", "--out", "out").err
    assert "Reused 2 of 2" in notice and "table.txt" in notice and "evo-call" not in notice


def test_an_isolated_function_whose_data_changes_midway(evo):
    write("edit.sh", 'echo "$2" >> "$1"')
    edit = f"subprocess.run(['sh', {os.path.abspath('edit.sh')!r}, {os.path.abspath('t')!r}, 'x'])"
    source = f"import subprocess\ndef loss(x):\n    {edit}\n    return len(open('t').read())"
    write("model.py", source)
    write("t", "")
    config(1, python="model.py:loss", data_files="t", isolate=True)
    assert "t changed while the runs were reading it" in evo("run", "c.yaml", "--jobs", 1).err


@pytest.mark.parametrize(
    ("script", "jobs", "warns"),
    [
        ("echo $1 > work/in.txt; sleep 0.01; echo 1", 2, True),
        ("echo $1 > work/in.txt; echo 1", 1, False),
        ("echo $1 >> log; echo $1 > own-$$; sleep 0.01; echo 2 > own-$$; echo 1", 2, False),
    ],
)
def test_a_program_that_rewrites_a_file(evo, script, jobs, warns):
    write("sim.sh", script)
    Path("work").mkdir()
    config(command="sh sim.sh {D} {H}")
    printed = " ".join(evo("run", "c.yaml", "--jobs", jobs).err.split())
    assert ("warning" in printed) == ("overwrote work/in.txt. Set 'isolate" in printed) == warns


def test_a_slow_program_may_have_no_generation_after_the_first(evo):
    write("sim.sh", "sleep 0.1; echo $1")
    objective = "{command: 'sh sim.sh {x}', variables: {x: [0, 1]}}"
    algorithm = "{name: es, mu: 8, lambda: 8}"
    write("c.yaml", f"objective: {objective}\nalgorithm: {algorithm}\nstop: {{generations: 0}}")
    evo("run", "c.yaml", "--runs", 1, "--jobs", 1)
    assert rows("results/c")[0]["evaluations"] == "8"


@pytest.mark.parametrize(("every", "is_shared"), [(1, True), (3, False)])
def test_calls_that_keep_in_step_are_seen_to_share_a_file(tmp_path, every, is_shared):
    """A file that changes only now and then may be one that the user is editing."""
    watch, files = clashes.FolderWatch(tmp_path, None), FileUse()
    for turn in range(9):
        with watch.call(), watch.call():
            if turn % every == 0:
                write(tmp_path / "in.txt", "x" * (9 - turn))
    watch.report(files)
    assert bool(files.overwritten) == is_shared


def test_a_long_calls_own_file_is_not_taken_for_a_shared_one(tmp_path):
    watch, files = clashes.FolderWatch(tmp_path, None), FileUse()
    with watch.call():
        for size in range(9, 0, -1):
            with watch.call():
                write("own.txt", "x" * size)
    watch.report(files)
    assert not files.overwritten
