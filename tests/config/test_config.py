import codecs
import json
import subprocess
import sys
from pathlib import Path

import pytest
from commands import write
from hypothesis import given, settings
from hypothesis import strategies as st

from evo_cli.config import yaml_text
from evo_cli.config.bundled import bundled_configs
from evo_cli.config.changes import parse_assignment
from evo_cli.config.document import read_document
from evo_cli.config.experiment import build
from evo_cli.config.faults import Faults
from evo_cli.config.load import load_file
from evo_cli.config.resolved import resolved_text
from evo_cli.core.errors import ConfigError
from evo_cli.registry import ALGORITHMS, OBJECTIVES
from evo_cli.report.reference import reference_page
from evo_cli.store.fingerprint import fingerprint

BASE = "objective: sphere\nalgorithm: es\n"


def load(text, *assignments):
    faults, changes = Faults(), [parse_assignment(a) for a in assignments]
    document = read_document(yaml_text.parse(text, "c.yaml"), "c.yaml", Path.cwd(), changes, faults)
    return build(document, "c", faults)


def identity(experiment):
    return [(cell.objective, cell.variant, fingerprint(cell.plan)) for cell in experiment.cells]


@pytest.mark.parametrize(
    ("typed", "number"),
    [("1e4", 10_000), ("10_000", 10_000), ("1.0E+1", 10), ("010", 10), ('"12"', 12)],
)
def test_counts_as_people_type_them(typed, number):
    assert load(f"{BASE}runs: {typed}").runs == number


def test_labels_stay_as_typed():
    labels = ["no", "on", "1.10", "2024-01-01", "0110", "1e3", "true", "null"]
    text = (
        "objective: {name: sphere, label: 1.10}\nalgorithm: es\nstop: {target: 1e-6}\nvariants:\n"
    )
    experiment = load(text + "".join(f"  {label}: {{}}\n" for label in labels))
    assert [(c.objective, c.variant) for c in experiment.cells] == [("1.10", v) for v in labels]
    assert experiment.cells[0].plan.stop.target == 0.000001
    assert identity(load(resolved_text(experiment, Path()))) == identity(experiment)


@pytest.mark.parametrize("name", ["beer_can", "Beer Can", "BEER-CAN"])
def test_spellings(name):
    text = f"Objective: {{name: {name}, goal: maximise}}\n"
    text += "algorithm: {name: ES, λ: 7, μ: 2, Mutation: Per Axis}\n"
    cell = load(text + "variants: {a: {lambda: 9}}").cells[0]
    algorithm = cell.plan.algorithm
    assert (cell.objective, algorithm.mu, algorithm.lambda_) == ("beer-can", 2, 9)
    assert cell.plan.problem.maximize


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(": ", ":\u00a0").encode(),
        lambda text: text.encode("cp1250"),
    ],
)
def test_encodings(tmp_path, encode):
    text = "# kříženie, šťastie\nobjective: sphere\nalgorithm:\n  name: es\n  mu: 3\n"
    (tmp_path / "c.yaml").write_bytes(encode(text))
    assert identity(load_file(str(tmp_path / "c.yaml"))) == identity(load(text))


def test_a_stray_byte_does_not_garble_a_utf8_file(tmp_path):
    (tmp_path / "c.yaml").write_bytes(b"# \xe9\n" + "objective: {name: sphere, label: Mü}".encode())
    assert load_file(str(tmp_path / "c.yaml")).cells[0].objective == "Mü"


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{k}: &a{k} [{f'*a{k - 1}, ' * 10}]\n" for k in range(1, 10))
VAST_SWEEP = (
    BASE
    + "sweep:\n"
    + "".join(f"  algorithm.{key}: {list(range(1, 1001))}\n" for key in ("mu", "lambda", "rho"))
)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("objective: sphere\nalgorithm:\n  name: es\n  sigma: 0,5", 4, "0.5"),
        ("objective: sphere\nalgorithm: {name: es, sigma: 0,5}", 2, "decimal comma"),
        ("objective:\n  name: beer-can\n  bounds: [3,5, 8]", 3, "3.5"),
        ("objective:\n\tname: sphere", 2, "tab"),
        (BASE + "stop:\n  evaluations: 10,000", 4, "Write 10000 "),
        (BASE + "stop: {evaluations: 1,000,000}", 3, "Write 1000000,"),
        (BASE + "stop: {target: 10^-6}", 3, "Write 1e-6."),
        ("objective: sphere\nalgorithm: {name: ga, mutation_rate: 5%}", 2, "Write 0.05."),
        ("objective: {name: sphere, bounds: [0, 2*pi]}", 1, "Write numbers out"),
        ("objective:\n  name: sphere\n  bounds: (-5, 5)", 3, "[low, high]"),
        ("objective: {formula: x*y, variables: [x, y]}", 1, "its bounds"),
        ("objective: {formula: max(x1, x2)}", 1, "quotes around the formula"),
        (BASE + "mu: 5", 3, "under 'algorithm'"),
        (BASE + "dimension: 5", 3, "under 'objective'"),
        ("objective: sphere\nalgorithm: {name: ga, generations: 5}", 2, "under 'stop'"),
        (BASE + "stop:\n  target: 1\n  runs: 5", 5, "top level"),
        (BASE + "  mu: 5", 3, "'name: es'"),
        ("objective: sphere\nalgorithm: [es, ga]", 2, "'variants'"),
        ("objective: sphere\nalgorithm: {name: es, mu: [5, 9]}", 2, "sweep: {algorithm.mu:"),
        ("objective: tsp", 1, "TSPLIB"),
        (f"```yaml\n{BASE}```", 1, "Markdown"),
        (BASE + "runs: 1\nruns: 2", 4, "twice"),
        ("objective: sphere\nalgorithm: {name: es, λ: 5, lambda: 6}", 2, "repeats"),
        ("objective: sphere\nalgorithm:\n  name: es\n  lamda: 100", 4, "'lambda'"),
        ("objective:\n- sphere\n- rosenbrok", 3, "'rosenbrock'"),
        ("objective: sphere\nalgorithm: {name: es, selection: pluss}", 2, "'plus'"),
        ("objective: sphere\nalgorithm:\n  name: es\n  recombination:\n    y: none", 5, "x, sigma"),
        (
            "objective: sphere\nalgorithm:\n  name: es\n  mu: 100\n  lambda: 15",
            5,
            "selection: plus",
        ),
        ("objective: sphere\nalgorithm: {name: es, mu: true}", 2, "whole number"),
        ("objective: {name: sphere, bounds: [5, -5]}", 1, "[-5, 5]"),
        ("objective:\n  name: sphere\n  bounds: [0, 1]\n  start: 2", 4, "outside its bounds"),
        ("objective: {name: sphere, dimension: 2, start: [1, 2, 3]}", 1, "3 variables"),
        ("objective: sharp-ridge\nstop: {precision: 1}", 2, "'optimum'"),
        (BASE + "stop: {generation: 5}", 3, "'generations'"),
        (BASE + "sweep: {algorithm.muu: [1, 2]}", 3, "'mu'"),
        (BASE + "run: 5", 3, "'runs'"),
        ("objective: onemax\nalgorithm: es", 2, "These algorithms suit it: ga"),
        ("objective: {name: sphere, formula: x}", 1, "only one"),
        ("algorithm: es", 1, "no objective"),
        ("", 1, "empty"),
        ("objective: [sphere", 1, "not valid YAML"),
        ("objective: !!python/object/apply:os.getcwd []", 1, "not allowed"),
        pytest.param(BOMB, 6, "limit", id="aliases"),
        pytest.param("a: " + "[" * 10_000 + "]" * 10_000, 1, "limit", id="brackets"),
        ("objective: {name: sphere, dimension: 1e9}", 1, "100,000"),
        pytest.param(VAST_SWEEP, 3, "limit", id="sweep"),
        (
            "objective: {name: sphere, dimension: 1e5}\n"
            "algorithm: {name: es, mutation: correlated}",
            2,
            "memory",
        ),
    ],
)
def test_faults_name_the_place_and_the_cause(evo, text, line, words):
    Path("c.yaml").write_text(text, encoding="utf-8")
    message = evo("run", "c.yaml", code=2).err
    assert f"c.yaml:{line}: " in message and words in message
    assert not Path("results").exists()


def test_all_faults_come_at_once():
    with pytest.raises(ConfigError) as caught:
        load("objective: rosenbrok\nalgorithm:\n  name: es\n  lamda: 1\n  mu: 0\nruns: many")
    assert [line.split(":")[1] for line in str(caught.value).splitlines()] == ["1", "4", "5", "6"]


LAYERS = """
objective: [sphere, {name: rastrigin, stop: {evaluations: 50}}]
algorithm: {name: es, mu: 2, rho: 1, lambda: 20, recombination: none}
variants:
  first: {mu: 3, lambda: 30, recombination: {x: discrete}}
  other: one-plus-one
sweep: {algorithm.mu: [4, 5], objective.dimension: [2, 3]}
stop: {generations: 9, target: 0}
"""


def test_later_wins_and_sweeps_skip_algorithms_without_the_key():
    cells = load(LAYERS, "algorithm.lambda=40").cells
    assert [cell.variant for cell in cells[:3]] == ["first (mu=4)", "first (mu=5)", "other"]
    assert [cell.objective for cell in cells[::3]] == [
        f"{name} (dimension={n})" for name in ("sphere", "rastrigin") for n in (2, 3)
    ]
    first = cells[0].plan.algorithm
    assert (first.mu, first.rho, first.lambda_) == (4, 1, 40)
    assert (first.recombination.x, first.recombination.sigma) == ("discrete", "none")
    assert cells[0].swept == {"objective.dimension": 2, "algorithm.mu": 4}
    assert cells[-1].plan.stop.model_dump(exclude_none=True) == {"evaluations": 50, "target": 0}
    assert {c.plan.algorithm.mu for c in load(LAYERS, "algorithm.mu=7").cells[::2]} == {7}


@pytest.mark.parametrize(
    ("text", "assignments"),
    [
        (LAYERS, ()),
        (LAYERS, ("algorithm.mu=7", "stop.generations=3", "variants.other.rule=fixed")),
        ("objective: [sphere, onemax]", ()),
        (
            "objective: sphere\n"
            "sweep: {algorithm: [es, cep], algorithm.mu: [2, 3], stop.target: [1, 2]}",
            (),
        ),
        (
            "objective: {formula: a*b, variables: {a: [0, inf], b: {bounds: [1, 3], step: 1}}}",
            ("algorithm=es",),
        ),
        ("objective: sphere\nvariants: [es, ga]\nsweep: {objective: [sphere, ackley]}", ()),
    ],
)
def test_the_resolved_config_gives_the_same_cells(text, assignments):
    experiment = load(text, *assignments)
    assert identity(load(resolved_text(experiment, Path()))) == identity(experiment)


@pytest.mark.parametrize("name", bundled_configs())
def test_bundled_configs_survive_being_copied_and_resolved(evo, name):
    evo("init", name)
    experiment = load_file(f"{name}.yaml")
    write("out/experiment.yaml", resolved_text(experiment, Path("out")))
    assert (
        identity(load_file("out/experiment.yaml"))
        == identity(experiment)
        == identity(load_file(name))
    )
    assert "already exists" in evo("init", name, code=2).err


def test_default_algorithms():
    assert [cell.variant for cell in load("objective: [sphere, onemax]").cells] == ["cma-es", "ga"]


WORDS = [
    *[
        "objective",
        "algorithm",
        "variants",
        "sweep",
        "stop",
        "name",
        "formula",
        "python",
        "command",
        "runs",
    ],
    *[
        "sphere",
        "es",
        "ga",
        "tsp",
        "least-squares",
        "beer-can",
        "bounds",
        "init",
        "start",
        "variables",
        "points",
    ],
    *[
        "dimension",
        "mu",
        "sigma",
        "recombination",
        "x",
        "label",
        "target",
        "file",
        "constraints",
        "shift",
    ],
    *[
        "algorithm.mu",
        "algorithm.name",
        "objective.bounds",
        "stop.target",
        "objective.stop",
        "none",
        "",
        "<<",
    ],
]
scalars = st.sampled_from([*WORDS, None, True, 0, 1, 2, -1, 0.5, 1e308, float("inf"), 10**30])
values = st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=3)
    ),
    max_leaves=8,
)
settings_for = st.dictionaries(st.sampled_from(WORDS), values, max_size=2)


def accepted_or_refused(text):
    try:
        experiment = load(text)
    except ConfigError as error:
        assert "c.yaml" in str(error) or "cannot be read" in str(error)
    else:
        assert identity(load(resolved_text(experiment, Path()))) == identity(experiment)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(WORDS[10:16]), settings_for, settings_for, settings_for)
def test_odd_structures_never_give_a_traceback(name, objective, algorithm, top):
    config = {"objective": {"name": name} | objective, "algorithm": {"name": "es"} | algorithm}
    accepted_or_refused(yaml_text.dump(config | top))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.integers(0, len(LAYERS)),
    st.integers(0, 5),
    st.text("\t\n :-,[]{}&*!|>'\"%@#?<a1.\x00\x85é", max_size=4),
)
def test_damaged_text_never_gives_a_traceback(at, cut, insert):
    accepted_or_refused(LAYERS[:at] + insert + LAYERS[at + cut :])


def test_list_describe_and_schema_follow_the_registries(evo):
    listed, schema = evo("list").out, json.loads(evo("schema").out)
    assert max(map(len, listed.splitlines())) <= 80
    for name in [*ALGORITHMS, *OBJECTIVES]:
        assert f"  {name} " in listed and evo("describe", name).out.startswith(name)
    assert schema["$defs"]["algorithm.es"]["properties"]["lambda"]["default"] == 100
    assert "tau_global" in evo("describe", "ES").out
    assert "'cma-es'" in evo("describe", "cmaes", code=2).err


def test_summaries_read_from_the_source_are_the_docstrings():
    for registry in (ALGORITHMS, OBJECTIVES):
        for name, entry in registry.items():
            assert registry.summary(name) == entry.__doc__.partition("\n")[0]


def test_the_reference_page_is_current():
    page = Path(__file__).parents[2] / "docs/reference.md"
    assert page.read_text(encoding="utf-8") == reference_page(), "run 'make docs'"


def test_check_counts_and_runs_no_user_code(evo):
    assert "4 cells, 400 runs, at most 200,006,000 evaluations" in evo("check", "rosenbrock").out
    write("model.py", "open('touched', 'w')\ndef loss(x): return 0")
    write("c.yaml", "objective: {python: model.py:loss, dimension: 2}")
    evo("check", "c.yaml")
    assert not Path("touched").exists()


def test_light_commands_import_nothing_heavy():
    script = """
import sys
from evo_cli.cli import dispatch
for command in ("--help", "list", "describe es", "check rosenbrock", "schema"):
    assert dispatch(command.split()) == 0
assert not {"numpy", "numba", "pandas", "scipy", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.DEVNULL)
