"""The cache of compiled code."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from commands import write

import evo_cli
from evo_cli.native import cache, loader

PROBE = """
import numpy as np
from evo_cli.native import jit
from evo_cli.native.convention import Arguments, invoke
from evo_cli.operators import mutation
compiled, angles = [], np.array([[3.0]])
table = Arguments((angles, np.ones((1, 1)), 1.0))
with jit.on_compile(compiled.append):
    invoke(jit.bind(mutation.mutate_angles, table))
print(bool(compiled), round(angles[0, 0], 2))
"""


@pytest.fixture
def probe(tmp_path):
    """Compiles one kernel, whose callee is in another file, in a copy of the package."""
    shutil.copytree(
        Path(evo_cli.__file__).parent,
        tmp_path / "evo_cli",
        ignore=shutil.ignore_patterns("__pycache__"),
    )

    def start(cache=tmp_path / "cache", first=""):
        environment = os.environ | {"EVO_CACHE_DIR": str(cache)}
        options = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-B", "-c", first + PROBE], **options)

    return start


def test_cold_starts_may_race_and_an_edit_to_an_operator_is_picked_up(probe, tmp_path):
    assert [process.communicate()[0].split()[1] for process in (probe(), probe())] == ["2.28"] * 2
    assert probe().communicate()[0] == "False 2.28\n"
    for entry in (tmp_path / "cache").rglob("*.kernel"):
        entry.write_bytes(entry.read_bytes()[:100])
    assert probe().communicate()[0] == "True 2.28\n"
    operator = tmp_path / "evo_cli/operators/repair.py"
    operator.write_text(
        operator.read_text("utf-8").replace("return mirrored", "return upper"), "utf-8"
    )
    assert probe().communicate()[0] == "True 3.14\n"


UPGRADE = """
import pathlib, evo_cli.operators.mutation
source = pathlib.Path("evo_cli/operators/repair.py")
source.write_text(source.read_text("utf-8").replace("return mirrored", "return upper"), "utf-8")
"""


def test_a_process_that_outlives_an_upgrade_leaves_no_old_code_for_the_new_sources(probe):
    assert probe(first=UPGRADE).communicate()[0] == "True 2.28\n"
    assert probe().communicate()[0] == "True 3.14\n"


def test_kernels_are_compiled_though_the_user_has_switched_numba_off(probe, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert probe().communicate()[0] == "True 2.28\n"


def test_code_compiled_under_settings_made_by_hand_is_not_kept(probe, tmp_path):
    by_hand = "import numba; numba.config.LOOP_VECTORIZE = 0\n"
    assert probe(first=by_hand).communicate()[0] == "True 2.28\n"
    assert not list(tmp_path.rglob("*.kernel"))


def test_numbas_settings_are_part_of_the_platform(tmp_path, monkeypatch):
    plain = loader.platform()
    assert loader.is_platform_unchanged()
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_LOOP_VECTORIZE", "0")
        assert not loader.is_platform_unchanged()
    monkeypatch.chdir(tmp_path)
    Path(".numba_config.yaml").write_text("loop_vectorize: 0")
    assert loader.platform.__wrapped__() != plain


def test_code_that_is_altered_or_was_made_for_something_else_is_never_read(tmp_path):
    ours, foreign = tmp_path / "kernels-a", tmp_path / "kernels-b"
    code = ("entry", ["sqrt"], b"machine\ncode")
    for folder in (ours, foreign):
        folder.mkdir()
        for name in ("ask", "tell"):
            cache.write_code(folder, name, code)
    assert cache.read_code(ours, "ask") == code
    sound = (ours / "ask.kernel").read_bytes()
    flipped = [sound[:k] + bytes([sound[k] ^ 1]) + sound[k + 1 :] for k in range(len(sound))]
    misplaced = [path.read_bytes() for path in (foreign / "ask.kernel", ours / "tell.kernel")]
    for content in (*flipped, *misplaced, sound[:-1], b""):
        (ours / "ask.kernel").write_bytes(content)
        assert cache.read_code(ours, "ask") is None


def test_it_runs_with_nowhere_to_cache_and_writes_nothing_into_the_package(probe, tmp_path):
    (tmp_path / "file").touch()
    before = set(tmp_path.rglob("*"))
    assert probe(tmp_path / "file/cache").communicate()[0] == "True 2.28\n"
    assert set(tmp_path.rglob("*")) == before


def test_only_what_evo_made_is_removed(probe, tmp_path):
    root = tmp_path / "cache"
    probe().communicate()
    (current,) = root.iterdir()
    unused, shared = (shutil.copytree(current, root / f"kernels-{d * 16}") for d in "01")
    recent = shutil.copytree(current, root / f"kernels-{'2' * 16}")
    elsewhere = shutil.copytree(current, tmp_path / "elsewhere")
    (root / f"kernels-{'3' * 16}").symlink_to(elsewhere)
    folders = [root / "kernels-cuda", root / f"kernels-{'4' * 16}", shared, current]
    write(unused / f"native_{'a' * 40}/jit.evo_cli_engine_loop-9.py311.nbi", "the release's")
    theirs = [write(folder / "thesis.txt", "mine") for folder in folders]
    long_ago = time.time() - 40 * 24 * 3600
    for folder in [*folders, unused, elsewhere]:
        os.utime(folder, (long_ago, long_ago))
    for entry in current.rglob("*.kernel"):
        entry.write_bytes(b"")
    assert probe().communicate()[0] == "True 2.28\n"
    assert [path for path in theirs if not path.exists()] == []
    assert list(recent.rglob("*.kernel")) and list(elsewhere.rglob("*.kernel"))
    assert not unused.exists() and os.listdir(shared) == ["thesis.txt"]
    assert probe().communicate()[0] == "False 2.28\n"


def test_a_build_is_named_by_all_its_code_whatever_the_line_ends(probe, tmp_path):
    def build():
        code = "from evo_cli.runner.remote import BUILD; print(BUILD)"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path)

    seen = [build()]
    for path in (tmp_path / "evo_cli").rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert build() == seen[0]
    for name in ("user_code/calling.py", "runner/work.py", "files/table.py"):
        with (tmp_path / "evo_cli" / name).open("a") as file:
            file.write("# edited")
        seen.append(build())
    assert len(set(seen)) == 4


WARM = """
import sys
from evo_cli.cli import dispatch
assert dispatch(["run", "rosenbrock", "--runs", "12", "--set", "stop.generations=60"]) == 0
assert dispatch(["run", "--objective", "x^2", "--algorithm", "es", "--set", "runs=1"]) == 0
assert not {"numba", "scipy"} & set(sys.modules)
"""


def test_after_evo_compile_a_run_needs_neither_numba_nor_scipy(evo):
    assert "[2/2] es" in evo("compile", "ES", "--jobs", 1).err
    done = subprocess.run([sys.executable, "-c", WARM], capture_output=True, text=True)
    assert done.returncode == 0 and "Compiling" not in done.stderr, done.stderr
    assert "Did you mean 'cma-es'" in evo("compile", "cmaes", code=2).err
