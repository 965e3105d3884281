"""Saves the walk-through's files, runs its commands, and checks the answers that it shows."""

import json
import re
import shlex
from pathlib import Path

import pytest
from commands import rows
from pages import ROOT, blocks

PAGE = ROOT / "docs/walk-through.md"
VARIABLE = re.compile(r"^(\w+) = (\S+)", re.MULTILINE)


def values(text):
    found = VARIABLE.findall(text)
    return {name: value if value.isalpha() else float(value) for name, value in found}


def roughly(value):
    return value if isinstance(value, str) else pytest.approx(value, rel=0.02)


def test_the_walk_through_gives_the_answers_that_it_shows(evo, same_python):
    shown = 0
    for block in blocks(PAGE):
        if block.name:
            block.save()
        elif block.language == "sh":
            out = evo(*shlex.split(block.text)[1:]).out
        else:
            expected = {name: roughly(value) for name, value in values(block.text).items()}
            assert expected and values(out) == expected
            shown += 1
    assert shown == 2 and Path("results/enzyme/report.html").exists()
    answer = json.loads(out)
    # One steel plate of height √12,000 has exactly the stress that steel bears.
    assert answer["feasible"] and answer["f"] == pytest.approx(12_000**0.5 + 20, rel=0.02)
    assert len(rows("results/beam", "points.csv")) == answer["evaluations"]
