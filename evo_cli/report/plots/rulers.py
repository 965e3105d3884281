"""Quick stand-ins for matplotlib's axes and legend, for a figure that is about to be saved.

matplotlib makes five artists for each tick, and measures them several times in each drawing. That
is most of a plot's cost, and a study has hundreds of plots. These draw the same marks directly.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox

from evo_cli.native.kernels import Floats
from evo_cli.report.plots.labels import Label, Placed
from evo_cli.report.plots.saving import missing_glyphs_allowed
from evo_cli.report.plots.style import FAINT, INK, LABEL, SMALL, legend_columns

TICK, PAD = 3.5, 3.5  # points, as all lengths here
HANDLE, HANDLE_PAD, COLUMN_PAD, ROW_PAD = 22, 7, 13, 2.5
PLAIN_FORMATTERS = (ticker.FuncFormatter, ticker.FixedFormatter, ticker.PercentFormatter)


def _stroke(renderer: RendererBase, ends: Floats, colour: str, width: float) -> None:
    """Straight lines, between each two rows of `ends`."""
    pen = renderer.new_gc()
    pen.set_foreground(colour)
    pen.set_linewidth(width)
    path = Path(ends, [Path.MOVETO, Path.LINETO] * (len(ends) // 2))
    renderer.draw_path(
        pen, path, Affine2D().scale(np.asarray(renderer.points_to_pixels(1.0)).item())
    )
    pen.restore()


def _extent(dpi: float, corner: Floats, labels: Iterable[Placed]) -> Bbox:
    corners = [xy for placed in labels if placed.label.lines for xy in placed.corners()]
    points = np.array([corner, *corners]) * dpi / 72
    return Bbox([points.min(axis=0), points.max(axis=0)])


class Title(Artist):
    """Above the left corner of the axes, or as much further left as it takes to fit the figure."""

    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self.set_clip_on(False)
        self.frame, self.canvas = axes.bbox, axes.figure
        self.label = Label(axes.get_title("left"), LABEL, bold=True)

    def _placed(self) -> Placed:
        left, _, _, top = np.multiply(self.frame.extents, 72 / self.canvas.dpi)
        room = self.canvas.bbox.width * 72 / self.canvas.dpi - self.label.width - PAD
        return Placed(self.label, max(min(left, room), 0), top + PAD + self.label.height / 2, 0.0)

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        """Its height alone: it asks for no margin at the sides."""
        top = self.frame.y1 + (PAD + self.label.height) * self.canvas.dpi / 72
        return Bbox([self.frame.p0, (self.frame.x1, top)])

    def draw(self, renderer: RendererBase) -> None:
        self._placed().draw(renderer)


class Ruler(Artist):
    """The grid, ticks and labels of an axis at the bottom, the left or the right."""

    zorder = 0.5

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.set_clip_on(False)
        self.frame, self.upright = axis.axes.bbox, axis is axis.axes.yaxis
        self.canvas = axis.axes.figure
        limits = axis.axes.get_ylim() if self.upright else axis.axes.get_xlim()
        values, settings = axis.get_majorticklocs(), axis.get_tick_params()
        texts = axis.get_major_formatter().format_ticks(list(values))
        low, high, *places = axis.get_transform().transform(np.append(limits, values)).ravel()
        shares = (np.array(places) - low) / (high - low)
        inside = np.abs(shares - 0.5) <= 0.5 + 1e-9
        self.side: str = axis.get_label_position()
        labelled = settings.get(f"label{self.side}", True)
        self.shares, self.grid = shares[inside], settings.get("gridOn", False)
        self.labels = [Label(texts[k] * labelled, SMALL) for k in np.flatnonzero(inside)]
        self.name = Label(axis.get_label_text(), LABEL)

    def _frame(self) -> Floats:
        return np.multiply(self.frame.extents, 72 / self.canvas.dpi)

    def _placed(self) -> Iterator[Placed]:
        left, bottom, right, top = self._frame()
        if self.upright:
            out = 1 if self.side == "right" else -1
            edge = (right if out > 0 else left) + out * (TICK + PAD)
            for share, label in zip(self.shares, self.labels, strict=True):
                yield Placed(label, edge, bottom + share * (top - bottom), float(out < 0))
            edge += out * (max((label.width for label in self.labels), default=0) + PAD)
            edge += out * self.name.height / 2
            yield Placed(self.name, edge, (bottom + top) / 2, 0.5, upright=True)
        else:
            edge = bottom - TICK - PAD / 2
            for share, label in zip(self.shares, self.labels, strict=True):
                yield Placed(label, left + share * (right - left), edge - label.height / 2, 0.5)
            edge -= max((label.height for label in self.labels), default=0) + PAD / 2
            yield Placed(self.name, (left + right) / 2, edge - self.name.height / 2, 0.5)

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        return _extent(self.canvas.dpi, self._frame()[:2] - TICK, self._placed())

    def draw(self, renderer: RendererBase) -> None:
        order = slice(None, None, -1 if self.upright else 1)
        (first, base), (last, far) = self._frame().reshape(2, 2)[:, order]
        places = np.repeat(first + self.shares * (last - first), 2)
        base, far, tick = (far, base, TICK) if self.side == "right" else (base, far, -TICK)
        strokes = [(far, FAINT, 0.6)] * self.grid + [(base + tick, INK, 0.8)]
        for end, colour, width in strokes if places.size else ():
            ends = np.column_stack([places, np.resize([base, end], places.size)])
            _stroke(renderer, ends[:, order], colour, width)
        for placed in self._placed():
            placed.draw(renderer)


class Key(Artist):
    """A legend of lines, in columns at the foot of the figure."""

    def __init__(self, figure: Figure, lines: list[Line2D], texts: list[str], count: int) -> None:
        super().__init__()
        self.set_in_layout(False)
        labels = [Label(text, SMALL) for text in texts]
        columns = np.array_split(np.arange(len(labels)), count)
        widths = [HANDLE + HANDLE_PAD + max(labels[k].width for k in own) for own in columns]
        self.height = 2 * PAD + max(sum(labels[k].height + ROW_PAD for k in own) for own in columns)
        self.lines, self.labels = lines, []
        x = (72 * figure.get_figwidth() - sum(widths) - COLUMN_PAD * (count - 1)) / 2
        for column, width in zip(columns, widths, strict=True):
            top = self.height - PAD
            for k in column:
                y = top - labels[k].height / 2
                top -= labels[k].height + ROW_PAD
                lines[k].set_data((x + np.linspace(0, HANDLE, 3)) / 72, np.full(3, y / 72))
                lines[k].set(transform=figure.dpi_scale_trans, markevery=[1], clip_on=False)
                self.labels.append(Placed(labels[k], x + HANDLE + HANDLE_PAD, y, 0.0))
            x += width + COLUMN_PAD

    def draw(self, renderer: RendererBase) -> None:
        for line in self.lines:
            line.draw(renderer)
        for label in self.labels:
            label.draw(renderer)


def _is_plain(axis: Axis) -> bool:
    """Whether a Ruler would lose nothing: a common factor, minor ticks or slanted labels."""
    return (
        isinstance(axis.get_major_formatter(), PLAIN_FORMATTERS)
        and isinstance(axis.get_minor_locator(), ticker.NullLocator)
        and not any(tick.label1.get_rotation() for tick in vars(axis).get("majorTicks", ()))
    )


def _replace_legend(figure: Figure) -> float:
    """The share of the figure's height that its stand-in takes."""
    for legend in figure.legends:
        lines = [handle for handle in legend.legend_handles if isinstance(handle, Line2D)]
        texts = [text.get_text() for text in legend.get_texts()]
        if len(lines) == len(texts):
            legend.remove()
            figure.add_artist(key := Key(figure, lines, texts, len(legend_columns(texts))))
            return key.height / 72 / figure.get_figheight()
    return 0.0


def _fit(figure: Figure, axes: Axes, parts: list[Artist], foot: float) -> None:
    """Margins for a lone plot, at a fraction of the cost of a layout engine."""
    pads = PAD * figure.dpi / 72 * np.repeat([1, -1], 2)
    for _ in range(2):  # labels overhang by another length once the axes have moved
        outer = Bbox.union([axes.bbox, *(part.get_window_extent() for part in parts)])
        margins = (pads + axes.bbox.extents - outer.extents) / np.tile(figure.bbox.size, 2)
        axes.set_position(Bbox.from_extents(*(margins + np.array([0, foot, 1, 1]))))
    figure.set_layout_engine(None)


def simplify(figure: Figure) -> Figure:
    """For a figure in the common style. It can then be saved, but no longer changed."""
    parts: list[Artist] = []
    with missing_glyphs_allowed():
        for axes in figure.axes:
            for axis in filter(_is_plain, (axes.xaxis, axes.yaxis)):
                parts.append(axes.add_artist(Ruler(axis)))
                axis.set_visible(False)
        foot, (axes, *others) = _replace_legend(figure), figure.axes
        if len(parts) == 2 and not (others or figure.legends or figure.texts):
            title = Title(axes)
            axes.patch.set_visible(False)  # white on white
            axes.set_title("", y=1, loc="left")
            _fit(figure, axes, [*parts, axes.add_artist(title), *axes.texts], foot)
        elif isinstance(engine := figure.get_layout_engine(), ConstrainedLayoutEngine):
            engine.set(rect=(0, foot, 1, 1 - foot))
    return figure
