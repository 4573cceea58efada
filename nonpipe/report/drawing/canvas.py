"""What all figures share: their look, and how one becomes a published file."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cache
from io import BytesIO
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import fontManager, get_font
from matplotlib.transforms import Bbox
from PIL import Image

from nonpipe.export.writer import Writer
from nonpipe.io.files import whole
from nonpipe.report.inline import keep_preview
from nonpipe.report.wording import for_format

# Okabe and Ito's colours, which remain distinct in each common form of colour blindness.
BLUE, VERMILION, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#666666"
MODULE_COLOURS: tuple[str, ...] = (
    VERMILION,
    GREEN,
    BLUE,
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
    "#000000",
)
# Further modules take those of Tol's muted, light and dark schemes.
MODULE_COLOURS += ("#332288", "#882255", "#999933", "#44AA99", "#AA4499", "#DDCC77", "#117733")
MODULE_COLOURS += ("#CC6677", "#99DDFF", "#FFAABB", "#BBCC33", "#663333", "#225555", "#BBBBBB")
CHART, BRAIN, LARGE_BRAIN = (3.1, 2.7), (6.2, 2.3), (7.2, 2.7)  # inches
COLUMN, WIDE = 3.5, 5.5  # inches: a journal's column, and one and a half, which still reads in one
R_CI = "$R_{CI}$"
_DPI = 300
_TITLE = 0.2  # inches
# For names in other scripts, where they are installed.
_FONTS: tuple[str, ...] = (
    "DejaVu Sans",
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Arial Unicode MS",
    "PingFang SC",
)
_FONTS += ("Microsoft YaHei", "WenQuanYi Zen Hei", "Droid Sans Fallback")
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "legend.frameon": False,
    "legend.edgecolor": "none",
    "legend.fontsize": 7,
    "legend.handlelength": 1.6,
    "lines.linewidth": 1.2,
    "mathtext.default": "regular",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays text, for editing
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # a user's own style would break the fixed layouts
        matplotlib.rcParams.update(_STYLE | {"font.family": list(_fonts())})
        yield


@contextmanager
def published(
    writer: Writer, path: str, size: tuple[float, float], title: str, formats: Sequence[str]
) -> Iterator[Figure]:
    """Give a figure of `size` inches to draw on, then publish it as PNG and in the `formats`."""
    with styled():
        figure = Figure(figsize=size, dpi=_DPI)
        margin = 0.05 / size[0], 0.05 / size[1]
        figure.text(
            margin[0],
            1 - margin[1],
            for_format(title, writer.outputs.format),
            va="top",
            weight="bold",
        )
        if writer.outputs.simulated:
            figure.text(*margin, "SIMULATED DATA", size=5.5, color=GREY)
        yield figure
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        # A subject's figures hold no user's names, and are too many for this second pass.
        if box := _overflowing(figure) if path.startswith("group/") else None:
            figure.savefig(larger := BytesIO(), format="png", dpi=_DPI, bbox_inches=box)
            image = Image.open(larger).convert("RGB")
        with whole(writer.folder / path) as stream:
            image.save(stream, "png", dpi=(_DPI, _DPI), compress_level=2)
        writer.files += [path, keep_preview(writer.folder, path, image)]
        for kind in sorted(set(formats) - {"png"}):
            other = path.removesuffix("png") + kind
            with whole(writer.folder / other) as stream:
                figure.savefig(stream, format=kind, dpi=_DPI, bbox_inches=box)
            writer.files.append(other)


def _overflowing(figure: Figure) -> Bbox | None:
    """The box in inches that the figure needs, if a label reaches beyond its own."""
    own, needed = figure.bbox_inches, figure.get_tightbbox()
    if own.contains(*needed.min) and own.contains(*needed.max):
        return None
    return Bbox.union([own, needed.padded(0.03)])


def panels(figure: Figure, heights: list[float]) -> list[SubFigure]:
    """Those below the title, from the top. Their `heights` are in inches."""
    grid = figure.add_gridspec(len(heights) + 1, 1, height_ratios=[_TITLE, *heights])
    return [figure.add_subfigure(grid[k + 1], facecolor="none") for k in range(len(heights))]


@dataclass(frozen=True)
class Figures:
    """The named figures of the subject `label` or, with no label, of the group."""

    writer: Writer
    formats: Sequence[str]
    label: str | None = None

    def new(
        self, name: str, size: tuple[float, float], title: str
    ) -> AbstractContextManager[Figure]:
        path = self.writer.outputs.figure(self.label, name)
        title = f"sub-{self.label}: {title}" if self.label else title
        return published(self.writer, path, size, title, self.formats)


def warm_up() -> None:
    """The first text, formula, outline and image file cost more than a whole figure."""
    Image.init()
    with styled():
        figure = Figure(figsize=CHART, dpi=_DPI)
        figure.text(0, 0, "title", weight="bold")
        axes = chart_axes(figure)
        axes.set(xlabel=R_CI)
        figure.colorbar(axes.imshow(np.eye(2)))
        axes.contour(np.eye(2))
        FigureCanvasAgg(figure).draw()


def chart_axes(figure: Figure, left: float = 0.19) -> Axes:
    """Axes with fixed margins, since a layout pass would cost as much as the drawing."""
    return figure.add_axes((left, 0.19, 0.95 - left, 0.7))


def module_colours(modules: np.ndarray) -> list[str]:
    """The colour of each module, numbered from 1. Past 22 modules, the colours repeat."""
    return [MODULE_COLOURS[(module - 1) % len(MODULE_COLOURS)] for module in modules]


def module_legend(figure: Figure, modules: np.ndarray) -> None:
    """Name the colours of the `modules` along the bottom, in as many rows as they need."""
    width, height = figure.get_size_inches()
    numbers = np.unique(modules[modules > 0])[: len(MODULE_COLOURS)]
    step = 0.22 if numbers.max(initial=0) < 10 else 0.27  # inches
    per_row = min(len(numbers), int((width - 1.4) / step)) or 1
    left, rows = width - 0.05 - per_row * step, -(-len(numbers) // per_row)
    for place, (module, colour) in enumerate(zip(numbers, module_colours(numbers), strict=True)):
        x, y = left + place % per_row * step, 0.05 + 0.11 * (rows - 1 - place // per_row)
        figure.text((x + 0.03) / width, y / height, "●", color=colour)
        figure.text((x + 0.13) / width, y / height, str(module), size=7)
    figure.text(left / width, (0.11 * rows - 0.06) / height, "module", ha="right", size=7)


@cache
def _fonts() -> dict[str, str]:
    """The files of those that are installed, by their names."""
    installed = {
        font.name: font.fname
        for font in fontManager.ttflist
        if font.style == "normal" and font.weight == 400
    }
    return {name: installed[name] for name in _FONTS if name in installed}


def as_text(name: str, longest: int = 22, otherwise: str = "") -> str:
    """A user's name, short enough for an axis, and never read as a formula.

    If no font has its letters, it would be a row of boxes, and `otherwise` stands for it.
    """
    fonts = [] if name.isascii() else list(map(get_font, _fonts().values()))
    if fonts and not all(any(font.get_char_index(ord(c)) for font in fonts) for c in name):
        return otherwise
    short = name if len(name) <= longest else name[: longest - 1] + "…"
    return short.replace("$", r"\$")
