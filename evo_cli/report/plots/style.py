"""What all plots share: size, colours, text, legends and the way they are saved."""

import functools
import pickle
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.typing import ArrayLike

from evo_cli.report.plots.saving import DPI, write_files
from evo_cli.report.terminal import printable

# The palette of Okabe and Ito, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
LINE_STYLES = ("-", "--", ":", "-.")
MARKERS = "osD^vPh<>*p"
INK, FAINT = "#333333", "#E6E6E6"
WIDTH, HEIGHT = 5.6, 3.6  # inches: a paper's text width, and still legible on a phone
SMALL, LABEL = 9, 10  # points
LEGEND_CHARACTERS = 80  # that fit side by side
FALLBACK_FONTS = (
    *["Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "Malgun Gothic", "Yu Gothic"],
    *["Arial Unicode MS", "WenQuanYi Zen Hei", "Segoe UI Symbol", "Noto Emoji", "Symbola"],
)
Grid = bool | Literal["x"]  # "x" has only the upright lines


class Look(NamedTuple):
    colour: str
    line_style: str
    marker: str

    def line(self, markers: int = 5) -> dict[str, Any]:
        """Keywords for `Axes.plot`. A few markers keep lines apart in grey print."""
        spacing = 1 / markers
        offset = spacing * (MARKERS.index(self.marker) * 0.382 % 1)
        return self.points() | {"linestyle": self.line_style, "markevery": (offset, spacing)}

    def line_over(self, axes: Axes, x: ArrayLike, markers: int = 5) -> dict[str, Any]:
        """As `line`, for a jagged one: its markers are spread along the sorted `x`."""
        places = axes.xaxis.get_transform().transform(np.asarray(x, float)).ravel()
        shares = np.arange(markers) / markers + self.line(markers)["markevery"][0]
        marked = np.searchsorted(places, places[0] + shares * np.ptp(places))
        return self.line() | {"markevery": np.unique(marked.clip(max=places.size - 1)).tolist()}

    def points(self) -> dict[str, Any]:
        """Keywords for `Axes.plot`, with a marker at every point."""
        return {"color": self.colour, "marker": self.marker, "markersize": 4, "linewidth": 1.4}


def look(number: int) -> Look:
    """The look of a plot's series, counted from 0. The first 308 all differ."""
    turn, colour = divmod(number, len(COLOURS))
    return Look(
        COLOURS[colour], LINE_STYLES[turn % len(LINE_STYLES)], MARKERS[number % len(MARKERS)]
    )


def looks(labels: Iterable[str]) -> dict[str, Look]:
    return {label: look(number) for number, label in enumerate(dict.fromkeys(labels))}


def literal(text: str, width: int = 60, lines: int = 2) -> str:
    """Users' text, wrapped and escaped so that matplotlib draws it as it is."""
    text = " ".join(printable(text).split())
    if len(text) > width * lines:  # labels that are alike differ at their ends
        keep = width * lines * 2 // 5
        text = f"{text[:keep]}…{text[-keep:]}"
    return textwrap.fill(text, width).replace("$", r"\$")


def blank_figure(height: float = HEIGHT, width: float = WIDTH) -> Figure:
    figure = Figure((width, height), dpi=DPI, facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def _name(axes: Axes, title: str, x: str, y: str) -> Axes:
    # With no y given, every drawing would measure the whole axes to place the title.
    axes.set_title(literal(title, 52), y=1, loc="left", fontsize=LABEL, fontweight="bold")
    axes.set_xlabel(literal(x), fontsize=LABEL)
    axes.set_ylabel(literal(y, 36), fontsize=LABEL)
    return axes


def dress(axes: Axes, title: str = "", x: str = "", y: str = "", grid: Grid = True) -> Axes:
    """Give `axes` the common style, a title and axis labels, all of which may be users' text."""
    _name(axes, title, x, y)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(INK)
    axes.tick_params(labelsize=SMALL, color=INK)
    axes.set_axisbelow(True)
    if grid:
        axes.grid(axis="x" if grid == "x" else "both", color=FAINT, linewidth=0.6)
    return axes


@functools.cache
def _empty_plot(grid: Grid) -> bytes:
    """Pickled, since a copy costs half as much as new axes."""
    figure = blank_figure()
    axes = dress(figure.add_subplot(), grid=grid)
    for axis in (axes.xaxis, axes.yaxis):
        axis.reset_ticks()  # they are half of its artists, and are made again only if drawn
    return pickle.dumps(figure)


def new_plot(
    title: str, x: str, y: str, height: float = HEIGHT, grid: Grid = True
) -> tuple[Figure, Axes]:
    figure: Figure = pickle.loads(_empty_plot(grid))
    FigureCanvasAgg(figure)
    figure.set_figheight(height)
    return figure, _name(figure.axes[0], title, x, y)


def new_panels(
    title: str, names: list[str], x: str, y: str, columns: int, height: float
) -> tuple[Figure, list[Axes]]:
    """Small plots in rows of this `height`. All must get the same limits, as few have labels."""
    columns = min(columns, len(names))
    rows = -(-len(names) // columns)
    figure, panels = blank_figure(0.9 + height * rows), []
    figure.suptitle(literal(title, 60), x=0.01, ha="left", fontsize=LABEL, fontweight="bold")
    figure.supylabel(literal(y), fontsize=LABEL)
    grid = figure.add_gridspec(rows, columns)
    for number, name in enumerate(names):
        last_row = number // columns == rows - 1
        axes = dress(figure.add_subplot(grid[number]), x=x * last_row)
        axes.set_title(literal(name, 66 // columns), y=1, loc="left", fontsize=SMALL)
        axes.tick_params(
            labelleft=number % columns == 0, labelbottom=number + columns >= len(names)
        )
        panels.append(axes)
    return figure, panels


def legend_columns(labels: list[str]) -> list[list[str]]:
    """The lines of each column, with the fewest rows that fit the figure's width."""
    for rows in range(1, len(labels) + 1):
        groups = np.array_split(np.array(labels, object), -(-len(labels) // rows))
        columns = ["\n".join(group).split("\n") for group in groups]
        if sum(max(map(len, column)) + 8 for column in columns) <= LEGEND_CHARACTERS:
            break
    return columns


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """Below the plot, where it hides nothing. The figure grows to make room."""
    if not entries:
        return
    width = LEGEND_CHARACTERS - 16 if len(entries) <= 4 else LEGEND_CHARACTERS // 2 - 8
    labels = [literal(label, width) for label in entries]
    columns = legend_columns(labels)
    legend = figure.legend(
        list(entries.values()),
        ["-"] * len(labels),  # matplotlib may skip a label that starts with an underscore
        loc="outside lower center",
        ncols=len(columns),
        frameon=False,
        fontsize=SMALL,
        columnspacing=1.4,
        handlelength=2.4,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    lines = max(map(len, columns))
    figure.set_figheight(figure.get_figheight() + 0.19 * lines)


@functools.cache
def fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in FALLBACK_FONTS if name in installed)]


def _texts(artist: Artist) -> Iterator[Text]:
    """Unlike `findobj`, it does not make a hidden axis create its ticks."""
    if isinstance(artist, Text):
        yield artist
    for child in artist.get_children() if artist.get_visible() else ():
        yield from _texts(child)


def save(figure: Figure, stem: Path, suffixes: Sequence[str] = (".png", ".svg")) -> list[Path]:
    """Write `stem`.png and `stem`.svg, or others of `saving.SUFFIXES`."""
    for text in _texts(figure):
        if not text.get_text().isascii():
            text.set_fontfamily(fonts())
    return write_files(figure, stem, suffixes)
