"""Evolutionary programming in its first form: automata that predict."""

from collections import Counter

import pandas as pd

from evo_cli.exercises.findings import mostly
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, figure
from evo_cli.report.plots.convergence import convergence
from evo_cli.report.plots.style import COLOURS
from evo_cli.structures.automata import transitions
from evo_cli.structures.automata.picture import machine_diagram

# The chapter's automaton: state, input, next state, output.
RULES = ["A1Aβ", "A0Bβ", "B0Bγ", "B1Cα", "C1Aγ"]
RULE_COLUMNS = ["state", "input", "next state", "output"]
INPUTS, PRINTED_OUTPUTS = "100110", "ββγαγβ"
MOST_STATES_DRAWN = 8


def _show_typical_machine(sheet: Sheet, study: Study, task: str) -> None:
    """Of the runs in order of score, and then of size, the middle one."""
    scores = zip(-study.runs()["best_f"], study.details()["states"], study.solutions(), strict=True)
    rules = sorted(scores)[(study.experiment.runs - 1) // 2][2]
    title = f"A typical machine for the {task}"
    rows: dict[str, dict[str, str]] = {}
    for state, symbol, following, output in rules:
        rows.setdefault(state, {"state": state})[f"input {symbol}"] = f"{following} / {output}"
    rule = "It is the middle run's, by score and then by size."
    note = f"{rule} Each cell is the next state and the output. The machine starts in A."
    sheet.table(f"{task}-machine", title, list(rows.values()), note)
    if len(rows) <= MOST_STATES_DRAWN:
        diagram = machine_diagram(rules, title, COLOURS[0])
        sheet.picture(f"{task}-machine", diagram, f"{title}. {rule}")


def automaton(sheet: Sheet) -> None:
    """Feed the input 100110 to the chapter's three-state automaton. What does it put out?
    Then evolve automata that predict the next symbol, as the first evolutionary programming did:
    for the repeating pattern 101110011101, and for whether the next whole number is prime."""
    fired = transitions.trace(RULES, INPUTS)
    outputs = "".join(rule.output for rule in fired)
    steps = pd.DataFrame(fired, columns=RULE_COLUMNS).assign(printed=list(PRINTED_OUTPUTS))
    sheet.table("trace", "The chapter's automaton at work", steps)

    pattern = sheet.run("automaton")
    machines, runs = pattern.details(), pattern.experiment.runs
    perfect = machines["states"][machines["hit rate"] == 1]
    sheet.conclude("the trace is as printed", outputs == PRINTED_OUTPUTS)
    sheet.conclude("most runs predict the pattern perfectly", mostly(len(perfect), runs))
    reply = [
        f"The automaton puts out {outputs},",
        "as the chapter prints." if outputs == PRINTED_OUTPUTS else f"not {PRINTED_OUTPUTS}.",
        f"On the repeating pattern, {len(perfect)} of {runs} runs evolve a machine that is always",
        f"right, and the smallest of those has {perfect.min()} states."
        if len(perfect)
        else "right.",
    ]
    sheet.comparison(pattern)

    primes = sheet.run("primes")
    settings, found = primes.results.objectives[primes.objectives[0]].settings, primes.details()
    sequence = primes.plan().problem.data
    guessed, rates = sequence.codes[settings["known"] :], found["online hit rate"]
    commonest, count = Counter(guessed).most_common(1)[0]
    lazy, symbol = count / len(guessed), sequence.alphabet[commonest]
    ahead = int((rates > lazy).sum())
    beats = mostly(ahead, len(rates))
    sheet.conclude("most runs beat the commonest answer", beats)
    task, answer = f"the {len(sequence.codes)} symbols", symbol
    if primes.objectives[0] == "primes":
        task, answer = f"the primes up to {len(sequence.codes)}", ("not prime", "prime")[commonest]
    verdict = {True: "better than", False: "no better than", None: "not clearly better than"}
    sheet.say(
        *reply,
        f"On {task}, the median run guesses {rates.median():.1%} right, which is {verdict[beats]}",
        f"the {lazy:.1%} of always saying “{answer}”.",
    )
    sheet.say(
        f"Each guess is made before the truth is revealed. Of {len(rates)} runs, {ahead} beat the",
        f"constant answer. The last machine has a median of {figure(found['states'].median())}",
        "states.",
    )
    rows = {"run": primes.runs()["run"].tolist(), "share right": rates, "states": found["states"]}
    sheet.table("primes", "Guessing the primes", pd.DataFrame(rows))

    diagram = machine_diagram(RULES, "The chapter's automaton", COLOURS[0])
    sheet.picture("automaton", diagram, "The rules that the input 100110 uses.")
    picture = convergence(pattern.results, pattern.objectives[0], "generation")
    sheet.plot("pattern", picture, f"The share of the pattern predicted. {BANDS}")
    _show_typical_machine(sheet, pattern, "pattern")
    _show_typical_machine(sheet, primes, "primes")
