"""Whether a subject's results from an earlier release match the present settings.

Since format 4, the dataset description has the digest of each task's method. Format 3 kept one in
each output's provenance, and format 2 in each receipt. Those omit the selection of runs and events,
which the saved config has. Of format 1, and without `work/`, only that config is known.
"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from nonpipe.config.layers import Layer, read_layer, resolve
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.export.names import CONFIG, Outputs
from nonpipe.export.ownership import published_files
from nonpipe.run import receipts
from nonpipe.run.digests import digest, method_digest

# What a release did where it had no setting yet.
_BEFORE_THE_SETTING: Layer = (
    "an earlier release",
    {
        "err": {"test": "circular"},
        "network": {"fill": False},
        "modules": {"percolation": "all_pairs", "gap": 0},
        "couplings": {"centre": False, "quick_halves": False},
    },
)
_DIGESTED = ["seed", "design", "phase", "err", "modules", "couplings", "network", "influence"]
_DIGESTED += ["map", "evidence", "conditions"]


def size_and_time(path: str | None) -> list[int] | None:
    """How an atlas counted in a digest up to format 4."""
    status = Path(path).stat() if path and Path(path).exists() else None
    return [status.st_size, status.st_mtime_ns] if status else None


def matching_subjects(
    labels: list[str], settings: Settings, folder: Path, outputs: Outputs
) -> set[str]:
    """Those of `labels` whose results the `settings` would give too."""
    if not (saved := _saved_settings(folder)):
        return set()
    present, matching = _without_corrections(settings), set()
    method = method_digest(present, outputs.format)
    same_method = method_digest(_without_corrections(saved), outputs.format) == method
    selected_as_saved = replace(present, select=saved.select, surface=saved.surface)
    same_selection = method_digest(selected_as_saved, outputs.format) == method
    format_3 = {_earlier_digest(form, "hotelling", True) for form in (settings, present)}
    format_2 = {_earlier_digest(form, "circular", False) for form in (settings, present)}
    for label in labels:
        path = f"work/{outputs.entities}/sub-{label}/subject.receipt.json"
        if stored := receipts.read(receipts.provenance_file(folder, path)).get("method"):
            same = same_selection and stored in format_3
        elif stored := receipts.read(folder / path).get("method"):
            as_then = (settings.err.test, settings.network.fill) == ("circular", False)
            same = same_selection and as_then and stored in format_2
        else:
            same = same_method
        if same and not _has_other_format(folder, outputs, label):
            matching.add(label)
    return matching


def _without_corrections(settings: Settings) -> Settings:
    """The brain mask and the automatic gap differ from the earlier ones only for misread input.

    The settings that restore those therefore name the same method as the defaults.
    """
    phase, modules = replace(settings.phase, brain_mask="template"), settings.modules
    if modules.gap == phase.smoothing_fwhm > 0:
        modules = replace(modules, gap="auto")
    return replace(settings, phase=phase, modules=modules)


def _saved_settings(folder: Path) -> Settings | None:
    try:
        return resolve([_BEFORE_THE_SETTING, read_layer(folder / CONFIG)])
    except InputError:
        return None


def _earlier_digest(settings: Settings, test: str, fill: bool) -> str:
    """As formats 2 and 3 had it. Each left out the `test` and the `fill` that it had by default."""
    shaping: dict[str, Any] = {key: asdict(settings)[key] for key in _DIGESTED}
    del shaping["evidence"]["flips"], shaping["phase"]["brain_mask"]
    for section, key, default in ("err", "test", test), ("network", "fill", fill):
        if shaping[section][key] == default:
            del shaping[section][key]
    return digest([shaping, size_and_time(settings.modules.atlas)])


def _has_other_format(folder: Path, outputs: Outputs, label: str) -> bool:
    phase = outputs.subject(label, "phase")
    images = {path for path in published_files(folder, outputs, [phase]) if ".json" not in path}
    return bool(images - set(outputs.image_files(phase)))
