"""Times contestants in turns, and lays out the figures."""

import time

import numpy as np

REPEATS = 5


def race(entries, repeats=REPEATS):
    """For each entry, a row a round: the CPU seconds, the evaluations and the best value."""
    for run in entries.values():
        run(1)  # compiles, and fills the caches
    rounds = {name: [] for name in entries}
    for seed in range(1, repeats + 1):
        for name, run in entries.items():
            began = time.process_time()
            evaluations, best = run(seed)
            rounds[name].append((time.process_time() - began, evaluations, best))
    return {name: np.array(rows) for name, rows in rounds.items()}


def microseconds(rounds):
    """Per evaluation, in each round."""
    return 1e6 * rounds[:, 0] / rounds[:, 1]


def table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"
