"""The table of Yao, Liu and Lin (1999), run again."""

import math
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from scipy import special

from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, tally
from evo_cli.report.plots import style
from evo_cli.report.plots.convergence import convergence

PAPER_RUNS = 50
TAIL = special.ndtr(-3.0)  # three standard errors, if the runs are many
FARTHEST_DRAWN = 12.0
# Mean and standard deviation for FEP, then for CEP, as secondary sources reprint them.
PAPER = {
    1: "5.7e-4 1.3e-4 2.2e-4 5.9e-4",
    2: "8.1e-3 7.7e-4 2.6e-3 1.7e-4",
    3: "1.6e-2 1.4e-2 5.0e-2 6.6e-2",
    4: "0.3 0.5 2.0 1.2",
    5: "5.06 5.87 6.17 13.61",
    6: "0 0 577.76 1125.76",
    7: "7.6e-3 2.6e-3 1.8e-2 6.4e-3",
    8: "-12554.5 52.6 -7917.1 634.5",
    9: "4.6e-2 1.2e-2 89.0 23.1",
    10: "1.8e-2 2.1e-3 9.2 2.8",
    11: "1.6e-2 2.2e-2 8.6e-2 0.12",
    12: "9.2e-6 3.6e-6 1.76 2.4",
    13: "1.6e-4 7.3e-5 1.4 3.7",
    14: "1.22 0.56 1.66 1.19",
    15: "5.0e-4 3.2e-4 4.7e-4 3.0e-4",
    16: "-1.03 4.9e-7 -1.03 4.9e-7",
    17: "0.398 1.5e-7 0.398 1.5e-7",
    18: "3.02 0.11 3.0 0",
    19: "-3.86 1.4e-5 -3.86 1.4e-2",
    20: "-3.27 5.9e-2 -3.28 5.8e-2",
    21: "-5.52 1.59 -6.86 2.67",
    22: "-5.52 2.12 -8.27 2.95",
    23: "-6.57 3.14 -9.10 2.92",
}


def judge(mean: float, sd: float, runs: int, printed: str, printed_sd: str) -> tuple[float, bool]:
    """Standard errors beyond the printed mean's rounding, and whether Welch's test minds them."""
    exact = Decimal(printed)
    rounding = 0.5 * 10.0 ** int(exact.as_tuple().exponent) if exact else 0.0
    excess = abs(mean - float(exact)) - rounding
    if excess <= 0:
        return 0.0, False
    if runs < PAPER_RUNS:  # a few runs can all end in one minimum, and hide the true spread
        sd = max(sd, float(printed_sd))
    ours, theirs = sd**2 / runs, float(printed_sd) ** 2 / PAPER_RUNS
    if ours + theirs == 0:
        return math.copysign(math.inf, mean - float(exact)), True
    freedom = (ours + theirs) ** 2 / (ours**2 / (runs - 1) + theirs**2 / (PAPER_RUNS - 1))
    errors = excess / math.sqrt(ours + theirs)
    return math.copysign(errors, mean - float(exact)), bool(special.stdtr(freedom, -errors) < TAIL)


def _row(study: Study, variant: str, number: int) -> dict[str, Any]:
    cell, figures = study.summary(variant, f"yao-f{number}"), PAPER[number].split()
    printed, printed_sd = figures[:2] if variant == "fep" else figures[2:]
    mean, sd = cell["best_f_mean"], cell["best_f_sd"]
    errors, differs = judge(mean, sd, cell["runs"], printed, printed_sd)
    return {
        "function": f"f{number}",
        "mean": mean,
        "sd": sd,
        "paper's mean": printed,
        "paper's sd": printed_sd,
        "standard errors": round(errors, 1) + 0.0,
        "mark": "differs" if differs else "",
    }


def _distances(tables: dict[str, pd.DataFrame]) -> Figure:
    picture, axes = style.new_plot(
        "Our means against the paper's", "function", "standard errors above the paper"
    )
    entries: dict[str, Artist] = {}
    for number, (variant, rows) in enumerate(tables.items()):
        x = np.array(list(PAPER)) + 0.3 * number - 0.15
        y = rows["standard errors"].clip(-FARTHEST_DRAWN, FARTHEST_DRAWN).to_numpy()
        look: dict[str, Any] = style.look(number).points() | {"linestyle": "none", "markersize": 5}
        (entries[variant],) = axes.plot(x, y, **look)
        differs = (rows["mark"] != "").to_numpy()
        (rings,) = axes.plot(x[differs], y[differs], "o", ms=10, mfc="none", mec=style.INK, mew=0.8)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    axes.set_xticks(list(PAPER))
    axes.tick_params("x", labelsize=8)
    style.add_legend(picture, entries | {"differs": rings})
    return picture


def yao_table(sheet: Sheet) -> None:
    """Fast EP (FEP) takes its steps from Cauchy's distribution, where classical EP (CEP) takes them
    from the normal one. Repeat the paper's comparison on its 23 functions. Where does FEP win, and
    do the means come out as published?"""
    study = sheet.run("yao-table", quick_runs=4)
    verdicts = {f"f{k}": study.verdicts("cep", f"yao-f{k}")["fep"] for k in PAPER}
    wins, losses = ([f for f in verdicts if verdicts[f] == v] for v in ("better", "worse"))
    tables = {v: pd.DataFrame(_row(study, v, number) for number in PAPER) for v in study.variants}
    differing = {v: list(rows["function"][rows["mark"] != ""]) for v, rows in tables.items()}
    sheet.say(
        f"Of the {len(PAPER)} functions, FEP is significantly better than CEP on {tally(wins)},",
        f"and significantly worse on {tally(losses)}. Our mean differs from the paper's on",
        f"{tally(differing['cep'])} for CEP, and on {tally(differing['fep'])} for FEP.",
    )
    sheet.say(
        "A mean is marked as differing if, after allowing for the rounding of the printed figure,",
        f"Welch's test gives p < {2 * TAIL:.4f}: about three standard errors, or more with few",
        "runs. An unmarked row is not proof of agreement. The paper's figures are second-hand, and",
        "the least step size (1e-3) and the clipping at the bounds are this config's own choices.",
    )
    note = "Standard errors: how far our mean lies above the paper's, beyond its rounding."
    if study.experiment.runs < PAPER_RUNS:
        note += " With so few runs, our sd counts as at least the paper's."
    for variant, rows in tables.items():
        title = f"{variant.upper()}: the final best value of {study.experiment.runs} runs"
        sheet.table(variant, title, rows, note, {"mean": 4, "sd": 2})
    caption = f"Beyond ±{FARTHEST_DRAWN:g} standard errors, a point is drawn at that limit."
    sheet.picture("differences", _distances(tables), caption)
    for number, kind in ((1, "the sphere"), (9, "Rastrigin's function"), (10, "Ackley's function")):
        picture = convergence(study.results, f"yao-f{number}", "generation")
        sheet.picture(f"f{number}", picture, f"f{number}, {kind}. {BANDS}")
