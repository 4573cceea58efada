"""Images, tables and scripts within the page, so that it needs no other file."""

import gzip
import io
from base64 import b64encode
from pathlib import Path, PurePosixPath
from typing import Any

from PIL import Image

from nonpipe.io.files import whole

SHRINK = 2  # of a subject's figure; the group's keep every pixel
_LOSSY: dict[str, Any] = {"quality": 80, "method": 1}
_LOSSLESS: dict[str, Any] = {"lossless": True, "quality": 20, "method": 1}
_VECTORS = {"svg": "image/svg+xml", "pdf": "application/pdf"}
_MOST_PLAIN, _MOST_COMPRESSED = 300_000, 2_000_000  # bytes of a table


def image_uri(image: Image.Image, kind: str, **options: Any) -> str:
    stream = io.BytesIO()
    image.save(stream, kind, **options)
    return _uri(f"image/{kind}", stream.getvalue())


def compressed(content: bytes) -> str:
    """By gzip, in base 64."""
    return b64encode(gzip.compress(content, 5, mtime=0)).decode()


def download(folder: Path, path: str) -> dict[str, str]:
    """A table's `name` and `uri`. A large one is compressed, and a huge one has only its `path`.

    The name starts with the table's folder, since tables of several folders share their names.
    """
    content, name = (folder / path).read_bytes(), path.removeprefix("group/").replace("/", "_")
    if len(content) <= _MOST_PLAIN:
        return {"name": name, "uri": _uri("text/tab-separated-values", content), "kind": "TSV"}
    if len(packed := compressed(content)) <= _MOST_COMPRESSED:
        uri = f"data:application/gzip;base64,{packed}"
        return {"name": f"{name}.gz", "uri": uri, "kind": "compressed TSV"}
    return {"path": path}


def keep_preview(folder: Path, path: str, figure: Image.Image) -> str:
    """Make the page's copy of a figure once, and not for each new report. Return its path."""
    with whole(folder / _kept(path)) as stream:
        if _is_the_groups(path):
            figure.save(stream, "webp", **_LOSSLESS)
        else:
            figure.reduce(SHRINK).save(stream, "webp", **_LOSSY)
    return _kept(path)


def previews(folder: Path, figures: list[str], shrink: int = SHRINK) -> dict[str, dict[str, Any]]:
    """By the last label in each name: `phase` for …_desc-phase_figure.png."""
    shown = (path for path in figures if path.endswith(".png"))
    return {
        path.rpartition("-")[2].partition("_")[0]: _preview(folder, path, shrink) for path in shown
    }


def _preview(folder: Path, path: str, shrink: int) -> dict[str, Any]:
    """The figure's `name`, and its copy. The group's figures bring their vector formats along."""
    source = _kept(path) if shrink == SHRINK else path
    with Image.open(folder / source) as figure:
        if shrink == SHRINK:
            size, uri = figure.size, _uri("image/webp", (folder / source).read_bytes())
        else:
            size, uri = (small := figure.reduce(shrink)).size, image_uri(small, "webp", **_LOSSY)
    others = {kind: (folder / path).with_suffix(f".{kind}") for kind in _VECTORS}
    vectors = {
        kind: _uri(_VECTORS[kind], file.read_bytes())
        for kind, file in others.items()
        if _is_the_groups(path) and file.exists()
    }
    name = PurePosixPath(path).stem
    return {"name": name, "uri": uri, "width": size[0], "height": size[1], "vectors": vectors}


def _is_the_groups(path: str) -> bool:
    return path.startswith("group/")


def _kept(path: str) -> str:
    return f"work/previews/{Path(path).stem}.webp"


def _uri(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"
