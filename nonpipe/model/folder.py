"""The estimator's output folder: its stored arguments, and the command that runs in it."""

import filecmp
import os
import shutil
import subprocess
import sys
import weakref
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import NamedTemporaryFile, mkdtemp

from nonpipe.config.schema import to_yaml
from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.run.progress import FIX_AND_REPEAT, NO_MAP

ARGUMENTS = "sourcedata/arguments"
# Not an attribute of the model, since a copy of the model must get a folder of its own.
_temporary: weakref.WeakKeyDictionary[object, Path] = weakref.WeakKeyDictionary()


def temporary_folder(model: object) -> Path:
    """The same one for as long as the model lives."""
    if model not in _temporary:
        _temporary[model] = Path(mkdtemp(prefix="nonpipe-")).resolve()
        weakref.finalize(model, shutil.rmtree, _temporary[model], ignore_errors=True)
    return _temporary[model]


def keep_arguments(scratch: Path, settings: Settings) -> Settings:
    """Move the arguments into the output folder, and return the settings that name them there."""
    kept = Path(settings.output_dir, ARGUMENTS)
    _update(kept, scratch)

    def moved(path: str | None) -> str | None:
        return str(kept / Path(path).name) if path and Path(path).parent == scratch else path

    parcels, participants = settings.parcels, settings.participants
    return replace(
        settings,
        samples=moved(settings.samples),
        parcels=replace(parcels, atlas=moved(parcels.atlas), table=moved(parcels.table)),
        participants=replace(participants, table=moved(participants.table)),
    )


def argument_times(settings: Settings) -> dict[Path, int]:
    """When each stored argument was written. Another fit changes this only if they differ."""
    paths = Path(settings.output_dir, ARGUMENTS).rglob("*")
    return {p: p.stat().st_mtime_ns for p in paths if p.is_file() and not p.is_symlink()}


def _update(kept: Path, new: Path) -> None:
    """An unchanged file is left alone, since the time of a large one counts for reruns."""
    kept.mkdir(parents=True, exist_ok=True)
    for path in list(kept.iterdir()):
        other = new / path.name
        if path.is_symlink():
            path.unlink()
        elif path.is_dir() and other.is_dir() and not other.is_symlink():
            _update(path, other)
        elif path.is_dir():
            shutil.rmtree(path)
        elif not (other.is_file() and filecmp.cmp(path, other, shallow=False)):
            path.unlink()
    for path in list(new.iterdir()):
        if not (kept / path.name).exists():
            shutil.move(path, kept / path.name)


def run_workflow(level: str, settings: Settings, cores: int) -> None:
    """Run `nonpipe run` in a process of its own. The receipts tell whether it made a map."""
    with NamedTemporaryFile("w", encoding="utf-8", suffix=".yaml") as config:
        config.write(to_yaml(asdict(settings)))
        config.flush()
        command = [sys.executable, "-Pm", "nonpipe", "run", str(settings.samples)]
        command += [settings.output_dir, level, "--configfile", config.name, "--cores", str(cores)]
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
    lines = [line.removeprefix("nonpipe: ") for line in done.stdout.splitlines()]
    if done.returncode == 0 or NO_MAP in lines:
        return
    if causes := [line.removesuffix(FIX_AND_REPEAT) for line in lines if FIX_AND_REPEAT in line]:
        raise InputError("\n".join(dict.fromkeys(causes)))
    if done.returncode == 2:
        raise InputError("\n".join(lines))
    raise RuntimeError("\n".join(["The workflow failed.", *lines]))
