"""The rows of a sample sheet, from a pattern such as `{site}_{subject}_rois_cc200.1D`."""

import glob
import os
import re
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.study.labels import natural
from nonpipe.study.sheets.named_runs import IMAGES, MATRICES, SERIES

_PARTS = re.compile(r"(\{\w+\}|\*)")
# A label ends at the first separator if it can. Any other field takes as much as it can.
_LABELS = ("subject", "session", "task", "run")


def matching_files(pattern: str) -> dict[Path, dict[str, str]]:
    """Each file's fields, by its path. `*` stands for anything within a name."""
    parts = _PARTS.split(os.path.abspath(Path(pattern).expanduser()))  # noqa: PTH100 (keeps links)
    names = [part.strip("{}") for part in parts[1::2]]
    if "subject" not in names or any(name in (IMAGES, SERIES, MATRICES) for name in names):
        raise InputError(
            f"{pattern}: needs the field {{subject}}, and no field that is named {IMAGES}, "
            f"{SERIES} "
            "or matrix. Write it as in 'data/{site}_{subject}_rois.1D'."
        )
    fields = list(dict.fromkeys(["subject", *filter("*".__ne__, names)]))
    expression = re.escape(parts[0])
    for place, (name, text) in enumerate(zip(names, parts[2::2], strict=True)):
        if name == "*":
            expression += "[^/]*"
        elif name in names[:place]:
            expression += f"(?P=f{fields.index(name)})"
        else:
            label = "[A-Za-z0-9]+|" if name in _LABELS else ""
            expression += f"(?P<f{fields.index(name)}>{label}[^/]+)"
        expression += re.escape(text)
    paths = sorted(glob.glob("*".join(map(glob.escape, parts[::2]))), key=natural)  # noqa: PTH207
    found = {
        Path(path): {name: match[f"f{k}"] for k, name in enumerate(fields)}
        for path in paths
        if Path(path).is_file() and (match := re.fullmatch(expression, path))
    }
    if not found:
        raise InputError(f"{pattern}: matches no file. Check the folder, and quote the pattern.")
    return found


def column_for(path: Path) -> str:
    """The sheet's column for such a file, as far as its name tells."""
    name = path.name.lower()
    if re.search(r"\.pconn\.nii$|relmat|conmat", name):
        return MATRICES
    is_image = re.search(r"(?<!\.ptseries)\.(nii|nii\.gz|img|gii)$", name)
    return IMAGES if is_image else SERIES
