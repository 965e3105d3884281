"""Filled contours as a picture. On a rugged landscape, tracing their outlines costs far more."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.transforms import Bbox
from numpy.typing import NDArray
from PIL import Image

from evo_cli.native.kernels import Floats

EDGE = 0.9  # the brightness of a pixel where two bands meet


class Shading(Artist):
    """`heights` lie on `grid`, which is even on paper. Band k, of `colours[k]`, is k to k + 1."""

    zorder = 0.9

    def __init__(self, axes: Axes, grid: list[Floats], heights: Floats, colours: Floats) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.frame, self.onto = axes.bbox, axes.transData
        self.corners = np.array([[side.flat[end] for side in grid] for end in (0, -1)])
        self.heights = Image.fromarray(heights.astype(np.float32))
        # The bands, their edges, and a clear colour for where there is no value.
        palette = np.vstack([colours, colours * [EDGE, EDGE, EDGE, 1], np.zeros(4)])
        self.bands, self.palette = len(colours), (255 * palette).round().astype(np.uint8)

    def draw(self, renderer: RendererBase) -> None:
        whole = Bbox(self.onto.transform(self.corners))
        if (seen := Bbox.intersection(whole, self.frame)) is None:
            return
        pixels = np.multiply(seen.size, renderer.get_image_magnification())
        width, height = np.maximum(pixels, 1).round()
        # A sample stands in the middle of its pixel.
        part = 0.5 + (seen.get_points() - whole.p0) / whole.size * (np.array(self.heights.size) - 1)
        size, box = (int(width), int(height)), tuple(part.ravel())
        heights = np.asarray(self.heights.resize(size, Image.Resampling.BILINEAR, box))
        unknown = np.isnan(heights)
        band = np.where(unknown, 0, heights).astype(np.uint8).clip(max=self.bands - 1)
        edge = np.zeros(band.shape, bool)
        edge[1:] = band[1:] != band[:-1]
        edge[:, 1:] |= band[:, 1:] != band[:, :-1]
        index = np.where(unknown, 2 * self.bands, band + self.bands * edge).astype(np.uint8)
        if hasattr(renderer, "writer"):
            _embed(renderer, seen, index, self.palette)
        else:
            pen = renderer.new_gc()
            renderer.draw_image(pen, seen.x0, seen.y0, self.palette.take(index, axis=0))
            pen.restore()


def _embed(renderer: Any, box: Bbox, index: NDArray[np.uint8], palette: NDArray[np.uint8]) -> None:
    """In an SVG file, with a palette. matplotlib would compress four bytes for each pixel."""
    image, file = Image.fromarray(index[::-1]), io.BytesIO()
    image.putpalette(palette.tobytes(), "RGBA")
    image.save(file, "png", compress_level=3)
    width, height = np.divide(image.size, renderer.get_image_magnification())
    place = {"x": box.x0, "y": renderer.height - box.y0 - height, "width": width, "height": height}
    source = {"xlink:href": f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"}
    renderer.writer.element("image", attrib=source | {k: f"{v:g}" for k, v in place.items()})
