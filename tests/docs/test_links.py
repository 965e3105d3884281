"""What the manual's prose points to exists: files, headings, commands and options."""

import re
from collections import Counter
from urllib.parse import unquote

import click
from pages import PAGES, prose

from evo_cli.cli import COMMANDS, evo

CODE = re.compile(r"`([^`]+)`")
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)")


def anchors(page):
    """As GitHub makes them. A repeated heading gets -1, -2 and so on."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    counts = Counter(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{name}-{k}" if k else name for name, count in counts.items() for k in range(count)}


def test_every_relative_link_and_anchor_resolves():
    links = [(page, *link) for page in PAGES for link in LINK.findall(CODE.sub("", prose(page)))]
    broken = []
    for page, path, anchor in links:
        target = page.parent / unquote(path) if path else page
        if not target.exists() or (anchor and unquote(anchor) not in anchors(target)):
            broken.append(f"{page.name}: {path}#{anchor}")
    assert links and broken == []


def test_commands_within_sentences_have_real_names_and_options():
    context, known = click.Context(evo), {}
    for name in COMMANDS:
        parameters = evo.get_command(context, name).get_params(context)
        known[name] = {option for one in parameters for option in (*one.opts, *one.secondary_opts)}
    quoted = [(page, code.split()) for page in PAGES for code in CODE.findall(prose(page))]
    commands = [(page, words) for page, words in quoted if words[:1] == ["evo"] and words[1:]]
    wrong = []
    for page, (_, name, *words) in commands:
        options = {word.partition("=")[0] for word in words if word.startswith("--")}
        is_general = name in ("COMMAND", "--help", "--version")
        if not is_general and (name not in known or options - known[name]):
            wrong.append(f"{page.name}: evo {name} {' '.join(words)}")
    assert commands and wrong == []
