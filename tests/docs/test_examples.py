"""Follows each page of the manual from top to bottom, in an empty folder.

- A block after "as `name.ext`:" is saved. Another block must use it, unless it is a config.
- Each line of an `sh` block is run. It must succeed, unless its comment says "exit code N".
- A `yaml` block is a config. If no command of the page runs it, it is run at the page's end.
- The `python` blocks that are not saved share one namespace. A comment after `print(...)` is the
  line that it prints, unless it begins with "close to".
- Any other block is output, which is not compared, since the runs are capped.

Only what is named below is left out.
"""

import contextlib
import io
import re
import shlex
from pathlib import Path

import pytest
import yaml
from pages import PAGES, Block, blocks

OWN_TESTS = {"paper.md": "test_paper.py", "walk-through.md": "test_walk_through.py"}
COMMANDS_NOT_RUN = {
    r"pip |git clone |python -m venv |source ": "it installs evo",
    r"make |python benchmarks/": "it builds or measures the project, in a clone",
    r"evo compile\b": "it compiles every algorithm, and has tests of its own",
}
IMPORTS_NOT_RUN = {"dask_jobqueue": "it needs a SLURM cluster"}
OPTIONAL_IMPORTS = ["iohinspector"]  # the rest of the page is skipped if one is not installed
OUTPUT = ("", "text")
RUNNING = ("run", "solve", "tune")
WITH_EXAMPLES = [page for page in PAGES if page.name not in OWN_TESTS and blocks(page)]


def imports(block, package):
    return re.search(rf"^(import|from) {package}\b", block.text, re.MULTILINE)


def commands(block):
    """The words after `evo` in each command, with its exit code."""
    for line in block.text.replace("\\\n", " ").splitlines():
        code = re.search(r"#.*exit code (\d+)", line)
        for command in map(str.strip, line.split(" && ")):
            words = shlex.split(command, comments=True)
            if words and not any(re.match(rule, command) for rule in COMMANDS_NOT_RUN):
                assert words[0] == "evo", f"no rule says why {command!r} is not run"
                yield words[1:], int(code[1]) if code else 0


def command_for(config):
    keys = yaml.safe_load(config.text)
    if "tune" in keys:
        return "tune"
    return "solve" if "model" in keys.get("objective", ()) else "run"


def execute(block, names):
    for package in OPTIONAL_IMPORTS:
        if imports(block, package):
            pytest.importorskip(package)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(block.text, names)
    for line in re.findall(r"^print\(.*\)  # (?!close to)(.*)", block.text, re.MULTILINE):
        assert line in printed.getvalue().splitlines()


@contextlib.contextmanager
def located(page, block):
    try:
        yield
    except Exception as error:
        error.add_note(f"in the block at {page.name}:{block.line}")
        raise


def follow(page, evo):
    found, names, waiting = blocks(page), {"__name__": "example"}, dict[str, Block]()
    for block in found:
        with located(page, block):
            if block.language == "python":
                compile(block.text, page.name, "exec")
            if any(imports(block, package) for package in IMPORTS_NOT_RUN):
                continue
            if block.language == "yaml":
                config = block._replace(name=block.name or f"line-{block.line}.yaml")
                assert config.name not in waiting, "it replaces a config that was never run"
                config.save()
                waiting[config.name] = config
            elif block.name:
                block.save()
                assert any(block.name in other.text for other in found), "no block uses this file"
            elif block.language == "sh":
                for words, code in commands(block):
                    evo(*words, code=code)
                    for word in words if words[0] in RUNNING else ():
                        waiting.pop(word, None)
            elif block.language == "python":
                execute(block, names)
            else:
                assert block.language in OUTPUT, f"no rule says how to run {block.language!r}"
                assert not re.search(r"^(\$ )?evo [a-z]+ ", block.text, re.M), "mark it as 'sh'"
    for config in waiting.values():
        with located(page, config):
            evo(command_for(config), config.name, "--out", Path(config.name).stem)


@pytest.mark.usefixtures("capped", "same_python")
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, evo):
    follow(page, evo)


def test_the_pages_that_are_left_out_have_tests_of_their_own():
    for page, test in OWN_TESTS.items():
        assert f"docs/{page}" in Path(__file__).with_name(test).read_text(encoding="utf-8")


@pytest.mark.usefixtures("capped")
@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("yaml", "objective: spehre", "sphere"),
        ("yaml", "objective: sphere\nruns: 0", "runs"),
        ("yaml", "objective: sphere\nstop: {evaluations: -1}", "evaluations"),
        ("sh", "evo list && evo run rosenbrock --rnus 3", "--rnus"),
        ("sh", "evo list  # exit code 2", "0 == 2"),
        ("sh", "ls results", "no rule says why"),
        ("bash", "evo list", "no rule says how"),
        ("", "$ evo run rosenbrock", "mark it"),
        ("python", "print(1 + 1)  # 3", "'3' in"),
    ],
)
def test_a_broken_example_fails(evo, language, text, complaint):
    page = Path("page.md")
    page.write_text(f"# Title\n\n```{language}\n{text}\n```\n", encoding="utf-8")
    with pytest.raises(AssertionError, match=complaint) as caught:
        follow(page, evo)
    assert caught.value.__notes__ == ["in the block at page.md:3"]
