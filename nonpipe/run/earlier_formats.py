"""Whether results without a digest of their method match the present settings.

Up to version 0.3.0, only the saved config tells the method, and it describes the last run.
"""

from pathlib import Path

from nonpipe.config.layers import flatten, read_layer, resolve
from nonpipe.config.removed import REMOVED, still_applies
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.export.names import CONFIG, Outputs
from nonpipe.export.ownership import published_files, tasks_and_spaces
from nonpipe.run.digests import method_digest


def size_and_time(path: str | None) -> list[int] | None:
    """How an atlas counted in the digests of version 0.4.0."""
    status = Path(path).stat() if path and Path(path).exists() else None
    return [status.st_size, status.st_mtime_ns] if status else None


def matching_subjects(
    labels: list[str], settings: Settings, folder: Path, outputs: Outputs
) -> set[str]:
    """Those of `labels` whose results the `settings` would give too."""
    if tasks_and_spaces(folder, ["sub-*/*/*"]) != {(outputs.task, outputs.space)}:
        return set()
    saved = _saved_settings(folder)
    if not saved or method_digest(saved, outputs.format) != method_digest(settings, outputs.format):
        return set()
    return {label for label in labels if not _has_other_format(folder, outputs, label)}


def _saved_settings(folder: Path) -> Settings | None:
    """None if no settings can give their method now, as for versions before 0.3.0."""
    try:
        source, layer = read_layer(folder / CONFIG)
        saved = dict(flatten(layer))
        if all(still_applies(key, saved.get(key)) for key in REMOVED):
            return resolve([(source, layer)])
    except InputError:
        pass
    return None


def _has_other_format(folder: Path, outputs: Outputs, label: str) -> bool:
    phase = outputs.subject(label, "phase")
    images = {path for path in published_files(folder, outputs, [phase]) if ".json" not in path}
    return bool(images - set(outputs.image_files(phase)))
