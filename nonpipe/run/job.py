"""The frame of every job: it loads a rule's inputs, calls its function and stores the result."""

import logging
import os
from dataclasses import asdict, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

from nonpipe.errors import Excluded, InputError, Unavailable
from nonpipe.io import store
from nonpipe.io.files import read_json, write_json, write_text
from nonpipe.run import lock, progress, receipts
from nonpipe.stages.runs import subject_seed

log = logging.getLogger("nonpipe")


def execute(job: dict[str, Any]) -> int:
    """Return the exit status. workflow/scripts/job.py makes `job` from Snakemake's object."""
    logging.basicConfig(filename=job["log"], filemode="w", format="%(asctime)s %(message)s")
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    log.info("Starting %s", job["rule"])
    given = job["given"]
    if label := given.get("label"):
        given["seed"] = subject_seed(given.get("seed", 0), label)
    inputs = {name: [Path(p).absolute() for p in paths] for name, paths in job["inputs"].items()}
    result, done = (Path(job[name]).absolute() for name in ("result", "done"))
    os.chdir(job["folder"])
    try:
        with lock.working():
            # New runs outdate all of a subject's stages; any other job outdates only itself.
            stem = "*" if "source" in given else done.name.partition(".")[0]
            for outdated in done.parent.glob(f"{stem}.*.done"):
                outdated.unlink()
            _call(job["function"], given, inputs, result)
            write_text(done, "")
        if result.name == f"subject{receipts.SUFFIX}":
            progress.subject_done(result)
    except (InputError, OSError) as error:
        log.exception("Failed")
        cause = str(error).rstrip(".")
        progress.say(f"{cause}. Fix that and run the same command again; it will go on.")
        return 1
    except Exception:
        log.exception("Failed")
        raise
    log.info("Done")
    return 0


def _call(name: str, given: dict[str, Any], inputs: dict[str, list[Path]], path: Path) -> None:
    module, _, attribute = name.partition(":")
    function = getattr(import_module(f"nonpipe.{module}"), attribute or "run")
    hints = get_type_hints(function)
    arguments = {k: store.rebuild(hints[k], given[k]) for k in hints.keys() & given.keys()}
    if "writer" in hints:
        from nonpipe.export.names import Outputs

        arguments["writer"] = writer = hints["writer"](Outputs(**given["outputs"]))
    try:
        arguments |= {k: _load(hints[k], inputs[k]) for k in hints.keys() & inputs.keys()}
        result = function(**arguments)
    except (Excluded, InputError) as reason:
        # A subject whose data cannot be used gets the reason for a result, and the group goes on.
        # A file that is out of reach may come back, so that fails the job.
        if path.suffix != ".npz" or isinstance(reason, Unavailable):
            raise
        log.info("Excluded: %s", reason)
        return store.save(path, Excluded(reason))
    if path.suffix == ".npz":
        return store.save(path, result if isinstance(result, tuple | list) else [result])
    if "writer" in hints:
        result = (
            {"files": writer.files, "tables": writer.tables} | given["receipt"] | (result or {})
        )
    write_json(
        path, asdict(result) if is_dataclass(result) and not isinstance(result, type) else result
    )


def _load(kind: Any, paths: list[Path]) -> Any:
    """An input, in the form that its argument's annotation asks for."""
    if kind is store.Records:
        return store.Records(paths)
    if kind == dict[str, store.Records]:
        folders: dict[str, list[Path]] = {}
        for path in paths:
            folders.setdefault(path.parent.name.removeprefix("sub-"), []).append(path)
        return {label: store.Records(own) for label, own in folders.items()}
    several = getattr(get_origin(kind), "__name__", "") in ("list", "Sequence")
    item = get_args(kind)[0] if several or type(None) in get_args(kind) else kind
    found = []
    for path in paths:
        is_json = path.suffix == ".json"
        found += [store.rebuild(item, read_json(path))] if is_json else store.load_all(path, item)
    return found if several else next(iter(found), None)
