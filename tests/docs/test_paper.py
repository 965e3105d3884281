"""Saves the files of the walk-through to a paper, and runs its commands."""

import re
import shlex
from pathlib import Path

from pages import ROOT, blocks

PAGE = ROOT / "docs/paper.md"


def outline(text):
    """The first word of each line. Digits can differ between computers."""
    return [line.split()[0] for line in text.splitlines() if line.startswith(("bbob", "+", "mean"))]


def test_the_commands_give_the_table_and_the_figures(evo, monkeypatch):
    # The page names none of these, and they are most of the cost.
    monkeypatch.setattr("evo_cli.report.gallery.objective_pictures", lambda *_: ())
    page, printed = PAGE.read_text(encoding="utf-8"), []
    for block in blocks(PAGE):
        if block.name:
            block.save()
        elif block.language == "sh":
            printed.append(evo(*shlex.split(block.text)[1:]).out)
        else:
            assert outline(block.text) == outline(printed[-1])[:7]
    assert len(Path("mine.py").read_text().splitlines()) <= 40
    _, latex, easier, tuning, _ = printed
    assert latex.count(r"\begin{table}") >= 2 and r"\textbf" in latex
    assert "precision 0.01" in easier and "On fresh seeds" in tuning
    figures = re.findall(r"^\| `(\S+\.pdf)`", page, re.MULTILINE)
    assert len(figures) == 4
    for figure in figures:
        assert Path("results/study/plots", figure).read_bytes().startswith(b"%PDF")
    assert Path("results/settings/tuned.yaml").exists() and list(Path("coco-data").rglob("*.info"))
