"""A real Dask scheduler and workers, on loopback only."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from commands import finish, kill, launch, same_results, starting_with, stored, wait_for, write
from reruns import FUNCTION, config

import evo_cli

distributed = pytest.importorskip("distributed")


class Cluster:
    def __init__(self, folder):
        self.folder, self.file, self.processes = folder, folder / "scheduler.json", []
        self.scheduler = self.start("scheduler", "--port", "0")
        wait_for(lambda: self.file.exists() and self.file.read_text().endswith("}"))

    def start(self, role, *options, path=None):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [
            sys.executable,
            "-m",
            "dask",
            role,
            "--scheduler-file",
            self.file,
            *loopback,
            *options,
        ]
        paths = [str(path)] * bool(path) + [os.environ["PYTHONPATH"]]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
        process = psutil.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL)
        self.processes.append(process)
        return process

    def add_workers(self, count, total, path=None, nanny=False):
        """Dask's default is a nanny for each, a process that doubles the cost of starting."""
        options = ["--nthreads", "1", "--nanny" if nanny else "--no-nanny"]
        workers = [self.start("worker", *options, path=path) for _ in range(count)]
        with distributed.Client(scheduler_file=self.file) as client:
            client.wait_for_workers(total, timeout=120)
        return workers


@pytest.fixture
def cluster(tmp_path_factory):
    made = Cluster(tmp_path_factory.mktemp("cluster"))
    yield made
    for process in made.processes:
        kill(process)


CONFIG = """
objective:
  - {name: rastrigin, stop: {generations: 3000}}
  - {python: m.py:f, dimension: 2, data_files: [data/centre.txt]}
algorithm: es
runs: 8
stop: {generations: 600}
"""


def test_a_cluster_gives_the_same_rows_though_a_worker_dies(evo, cluster):
    write("own/c.yaml", CONFIG)
    write("own/data/centre.txt", "3")
    write("own/sibling.py", "CENTRE = float(open('data/centre.txt').read())")
    write("own/m.py", "from sibling import CENTRE\ndef f(x): return abs(x[0] - CENTRE) + abs(x[1])")
    evo("run", "own/c.yaml", "--out", "local")
    doomed, _ = cluster.add_workers(2, total=2, nanny=True)
    process = launch("run", "own/c.yaml", "--out", "remote", "--scheduler", cluster.file)
    wait_for(lambda: stored("remote", "SELECT count(*) FROM runs") or process.poll() is not None)
    kill(doomed)
    assert stored("remote", "SELECT count(*) FROM runs") < 16
    error = process.communicate(timeout=180)[1]
    assert process.returncode == 0, error
    same_results("local", "remote")

    process = launch(
        "run", "own/c.yaml", "--out", "cut", "--scheduler", cluster.file, "--runs", 1000
    )
    wait_for(lambda: stored("cut", "SELECT count(*) FROM runs"))
    kill(cluster.scheduler)
    error = process.communicate(timeout=120)[1]
    assert (
        process.returncode == 1 and "lost the Dask scheduler" in error and "Traceback" not in error
    ), error


def test_one_run_spreads_over_the_workers_with_the_same_rows(evo, cluster):
    log = Path("callers.txt").resolve()
    body = f"time.sleep(0.06); print(os.getppid(), file=open({str(log)!r}, 'a')); return sum(x**2)"
    write("own/m.py", f"import os, time\ndef f(x): {body}")
    config = "objective: {python: m.py:f, dimension: 2}\nalgorithm: cma-es\n"
    write("own/c.yaml", config + "stop: {evaluations: 55}")
    cluster.add_workers(2, total=2)
    evo("solve", "own/c.yaml", "--out", "remote", "--scheduler", cluster.file)
    callers = log.read_text().split()
    assert len(callers) == 56  # one checks the answer. Each names its worker.
    assert len(set(callers)) == 2
    larger = ["solve", "own/c.yaml", "--set", "stop.evaluations=61", "--jobs", 1, "--out"]
    evo(*larger, "remote")
    assert len(log.read_text().split()) == 56 + 7
    evo(*larger, "local")
    same_results("local", "remote")


def test_a_worker_neither_keeps_old_code_nor_misses_a_file_in_silence(again, cluster):
    """`remote_helper` is on the workers' own path, so it is not sent with the script."""
    config(FUNCTION)
    write(
        "model.py",
        "import os, remote_helper\nloss = lambda x: remote_helper.VALUE + os.path.exists('more')",
    )
    os.mkdir("lib")
    cluster.add_workers(1, total=1, path=Path("lib").resolve())
    for value in (10, 20):
        write("lib/remote_helper.py", f"VALUE = {value}")
        values, _, err = again("--scheduler", cluster.file)
        assert values == {f"{value}.0"} and "warning" not in err
    write("more", "")
    assert "did not see more" in again("--scheduler", cluster.file)[2]


def test_the_users_files_travel(tmp_path):
    from evo_cli.config.load import load_file
    from evo_cli.runner.shipping import pack, relocated

    write(tmp_path / "here/lib/m.py", "def f(x): return 0")
    path = write(tmp_path / "here/work/c.yaml", "objective: {python: ../lib/m.py:f, dimension: 1}")
    plan = load_file(str(path)).cells[0].plan
    bundles = pack(plan)
    shutil.rmtree(tmp_path / "here")
    (arrived,) = relocated(plan, bundles, tmp_path / "there").objective.files()
    assert Path(arrived).read_text() == "def f(x): return 0"


def test_a_worker_with_another_version_is_named(evo, cluster, tmp_path):
    shutil.copytree(Path(evo_cli.__file__).parent, tmp_path / "other/evo_cli")
    write("other/evo_cli/version.py", 'VERSION = "0.0.1"')
    cluster.add_workers(1, total=1, path=tmp_path / "other")
    error = evo("run", "sphere", "--scheduler", cluster.file, code=1).err
    assert "has evo 0.0.1" in error and evo_cli.__version__ in error


# The worker claims another version, and notes what it is asked to run.
IMPOSTOR = """
import numba, numpy, scipy, sysconfig
from distributed import worker_state_machine
{claim}
handle = worker_state_machine.WorkerState.handle_stimulus
def noting(self, *events):
    if any(isinstance(event, worker_state_machine.ComputeTaskEvent) for event in events):
        open("was-sent-a-task", "w").close()
    return handle(self, *events)
worker_state_machine.WorkerState.handle_stimulus = noting
"""


@pytest.mark.parametrize(
    ("claim", "named"),
    [
        ("sysconfig.get_python_version = lambda: '3.99'", "has Python 3.99"),
        ("numpy.__version__ = '2.99.0'", "has NumPy 2.99.0"),
    ],
)
def test_a_worker_with_other_libraries_is_sent_nothing(evo, cluster, tmp_path, claim, named):
    starting_with("other", IMPOSTOR.format(claim=claim))
    cluster.add_workers(1, total=1, path=tmp_path / "other")
    assert named in evo("run", "sphere", "--scheduler", cluster.file, code=1).err
    assert not (cluster.folder / "was-sent-a-task").exists()


def test_a_worker_that_joins_later_is_examined_too(evo, cluster, tmp_path):
    cluster.add_workers(1, total=1)
    write("c.yaml", "objective: rastrigin\nalgorithm: es\nruns: 3000\nstop: {generations: 300}")
    process = launch("run", "c.yaml", "--scheduler", cluster.file)
    wait_for(lambda: stored("results/c", "SELECT count(*) FROM runs"))
    starting_with("other", IMPOSTOR.format(claim="numba.__version__ = '0.1.0'"))
    cluster.add_workers(1, total=2, path=tmp_path / "other")
    assert "has numba 0.1.0" in finish(process, code=1)
    assert not (cluster.folder / "was-sent-a-task").exists()


def test_runs_go_on_when_every_worker_has_been_replaced(evo, cluster):
    write("c.yaml", "objective: rastrigin\nalgorithm: es\nruns: 4\nstop: {generations: 20000}")
    evo("run", "c.yaml", "--out", "local")
    (first,) = cluster.add_workers(1, total=1)
    process = launch("run", "c.yaml", "--out", "remote", "--scheduler", cluster.file)
    wait_for(lambda: stored("remote", "SELECT count(*) FROM history"))
    kill(first)
    assert stored("remote", "SELECT count(*) FROM runs") < 4
    cluster.add_workers(1, total=1)
    finish(process)
    same_results("local", "remote")


def test_an_unreachable_scheduler(evo, monkeypatch):
    monkeypatch.setattr("evo_cli.runner.cluster.CONNECT_SECONDS", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert "cannot reach" in evo("run", "sphere", "--scheduler", address, code=1).err
    assert "no file" in evo("run", "sphere", "--scheduler", "missing.json", code=2).err
