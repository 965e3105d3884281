"""A figure's files: the same bytes for the same figure, with a mark that says they are ours."""

import contextlib
import struct
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from isal import isal_zlib as zlib  # five times as fast on a plot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from evo_cli.files.writing import replacing
from evo_cli.report.ownership import CREATOR, mark

DPI = 200
SUFFIXES = (".png", ".svg", ".pdf")
LAYOUT_TABLES = ["GDEF", "GPOS", "GSUB", "MATH", "kern"]


@contextlib.contextmanager
def missing_glyphs_allowed() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _chunk(kind: bytes, content: bytes) -> bytes:
    check = zlib.crc32(kind + content)
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", check)


def _png(figure: Figure, path: Path, signature: str) -> None:
    """Without PNG's row filters, whose choice would cost more than drawing, and saves nothing."""
    canvas: Any = FigureCanvasAgg(figure)
    figure.set_dpi(DPI)
    canvas.draw()
    image = Image.frombuffer("RGBA", size := canvas.get_width_height(), canvas.buffer_rgba())
    # Each row starts with its filter's number, 0: here, the padding of the row before.
    rows = b"\0" + image.tobytes("raw", "RGB", 3 * size[0] + 1)[:-1]
    dots_a_metre = round(DPI / 0.0254)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", *size, 8, 2, 0, 0, 0),
        b"tEXt": b"Software\0" + signature.encode(),
        b"pHYs": struct.pack(">IIB", dots_a_metre, dots_a_metre, 1),
        b"IDAT": zlib.compress(rows, 1),
        b"IEND": b"",
    }
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(_chunk(*chunk) for chunk in chunks.items()))


def _svg(figure: Figure, path: Path, signature: str) -> None:
    with matplotlib.rc_context({"svg.hashsalt": CREATOR}):  # or its ids are random
        figure.savefig(path, format="svg", dpi=DPI, metadata={"Creator": signature, "Date": None})


@contextlib.contextmanager
def _with_bare_fonts() -> Iterator[None]:
    """A PDF places glyphs by their numbers. Reading how a font would do so is much of its cost."""
    from fontTools import subset, ttLib

    load = subset.load_font

    def load_without(*arguments: Any, **options: Any) -> Any:
        font = load(*arguments, **options)
        for table in filter(font.has_key, LAYOUT_TABLES):
            del font[table]
        font.getGlyphOrder()  # which may need the characters' map
        font["cmap"] = characters = ttLib.newTable("cmap")
        characters.tableVersion, characters.tables = 0, []
        return font

    subset.load_font = load_without
    try:
        yield
    finally:
        subset.load_font = load


def _pdf(figure: Figure, path: Path, signature: str) -> None:
    """With TrueType fonts embedded. Publishers refuse matplotlib's default, Type 3."""
    metadata = {"Creator": signature, "CreationDate": None}
    with matplotlib.rc_context({"pdf.fonttype": 42}), _with_bare_fonts():
        figure.savefig(path, format="pdf", dpi=DPI, metadata=metadata)


WRITERS = dict(zip(SUFFIXES, (_png, _svg, _pdf), strict=True))


def write_files(figure: Figure, stem: Path, suffixes: Sequence[str]) -> list[Path]:
    paths = [stem.with_name(stem.name + suffix) for suffix in suffixes]
    with missing_glyphs_allowed():
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)  # or each file would cost another layout
        for path in paths:
            with replacing(path) as temporary:
                WRITERS[path.suffix](figure, temporary, mark(path))
    return paths
