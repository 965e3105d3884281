"""The manual's pages, and the blocks of code in them."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"(?:as\s`([\w.-]+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    name: str  # of the file that the page says to save it as, if any
    language: str
    text: str
    line: int  # of its opening fence

    def save(self):
        Path(self.name).write_text(self.text, encoding="utf-8")


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def blocks(page):
    stray = re.search(r"^[ >]*(```|~~~).*", prose(page), re.MULTILINE)
    assert not stray, f"{page.name}: {stray[0]!r} must be a plain fence at the start of its line"
    text = page.read_text(encoding="utf-8")
    return [
        Block(*found.groups(""), text.count("\n", 0, found.start(3)))
        for found in FENCED.finditer(text)
    ]
