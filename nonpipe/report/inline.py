"""Images and tables as data URIs, so that the page needs no other file."""

import io
from base64 import b64encode
from math import ceil
from pathlib import Path
from typing import Any

from PIL import Image

from nonpipe.export.names import FIGURE_FORMATS
from nonpipe.io.files import whole

SHRINK = 2
_WEBP: dict[str, Any] = {"quality": 80, "method": 1}


def image_uri(image: Image.Image, kind: str, **options: Any) -> str:
    stream = io.BytesIO()
    image.save(stream, kind, **options)
    return _uri(f"image/{kind}", stream.getvalue())


def table_uri(path: Path) -> str:
    return _uri("text/tab-separated-values", path.read_bytes())


def keep_preview(folder: Path, path: str, figure: Image.Image) -> str:
    """Make a figure's usual preview once, and not for each new report. Return its path."""
    with whole(folder / _kept(path)) as stream:
        figure.reduce(SHRINK).save(stream, "webp", **_WEBP)
    return _kept(path)


def preview(folder: Path, path: str, shrink: int) -> dict[str, Any]:
    """A figure's files, and the `uri`, `width` and `height` of a copy `shrink` times smaller."""
    with Image.open(folder / path) as figure:
        width, height = (ceil(length / shrink) for length in figure.size)
        if shrink == SHRINK:
            uri = _uri("image/webp", (folder / _kept(path)).read_bytes())
        else:
            uri = image_uri(figure.reduce(shrink), "webp", **_WEBP)
    stem = path.removesuffix("png")
    kinds = [kind for kind in FIGURE_FORMATS if (folder / f"{stem}{kind}").exists()]
    return {"stem": stem, "kinds": kinds, "uri": uri, "width": width, "height": height}


def _kept(path: str) -> str:
    return f"work/previews/{Path(path).stem}.webp"


def _uri(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"


def previews(folder: Path, figures: list[str], shrink: int) -> dict[str, dict[str, Any]]:
    """By the last label in each name: `phase` for …_desc-phase_figure.png."""
    shown = (path for path in figures if path.endswith(".png"))
    return {
        path.rpartition("-")[2].partition("_")[0]: preview(folder, path, shrink) for path in shown
    }
