import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from commands import CONFIG, rows, write

ROOT = Path(__file__).resolve().parents[1]
os.environ.setdefault("EVO_CACHE_DIR", str(ROOT / ".kernel_cache"))
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or its idle threads spin in every process
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


@pytest.fixture
def evo(tmp_path, monkeypatch, capfd):
    """Runs the command in this process, in an empty folder."""
    from evo_cli.cli import dispatch

    monkeypatch.chdir(tmp_path)

    def call(*arguments, code=0):
        capfd.readouterr()
        returned = dispatch([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        assert returned == code, out + err
        return SimpleNamespace(out=out, err=err)

    return call


@pytest.fixture
def run(evo):
    """Runs a small config of two variants."""
    write("c.yaml", CONFIG)
    return lambda *arguments, **options: evo("run", "c.yaml", *arguments, **options)


@pytest.fixture
def again(evo):
    """Runs the config. Gives the best values, the number of new runs, and stderr."""

    def call(*options, name="c.yaml", code=0):
        err = evo("run", name, "--out", "out", *options, code=code).err
        new = json.loads(Path("out/manifest.json").read_text())["new_runs"]
        return {row["best_f"] for row in rows("out")}, new, err

    return call
