"""Images and tables as data URIs, so that the page needs no other file."""

import io
from base64 import b64encode
from pathlib import Path
from typing import Any

from PIL import Image


def image_uri(image: Image.Image, kind: str, **options: Any) -> str:
    stream = io.BytesIO()
    image.save(stream, kind, **options)
    return _uri(f"image/{kind}", stream.getvalue())


def table_uri(path: str) -> str:
    return _uri("text/tab-separated-values", Path(path).read_bytes())


def preview(path: str, shrink: int) -> dict[str, Any]:
    """A figure's `path`, and the `uri`, `width` and `height` of a copy `shrink` times smaller."""
    with Image.open(path) as figure:
        small = figure.reduce(shrink)
    uri = image_uri(small, "webp", quality=80, method=1)
    return {"path": path, "uri": uri, "width": small.width, "height": small.height}


def _uri(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"
