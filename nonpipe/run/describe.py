"""Write the dataset description, and remove the results that are out of date."""

import re
import shutil
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from nonpipe import __version__
from nonpipe.config.schema import to_yaml
from nonpipe.config.settings import Settings
from nonpipe.export.names import CONFIG, DESCRIPTION, REPORT, SNAKEMAKE_REPORT
from nonpipe.export.ownership import published_files, sidecar, tasks_and_spaces
from nonpipe.export.writer import WITHDRAWN, Writer, withdraw
from nonpipe.io.files import write_json, write_text
from nonpipe.run import receipts
from nonpipe.run.digests import method_digest
from nonpipe.run.earlier_formats import matching_subjects, size_and_time
from nonpipe.run.misread import doubtful_results
from nonpipe.run.progress import say
from nonpipe.run.stamps import file_stamp
from nonpipe.run.subject_inputs import SubjectInputs
from nonpipe.study.labels import listed

# Of each task and space, and of each of its subjects. They are here, since users may delete work/.
_METHODS, INPUTS = "MethodDigests", "InputDigests"
_IGNORE, _CIFTI = ".bidsignore", ["*.dlabel.nii", "*_mask.json"]
_NOT_BIDS = [CONFIG, REPORT, SNAKEMAKE_REPORT, "figures", "work", "logs", "group", "theory"]
_NOT_BIDS += ["*_statmap.*", "*_nodes.*", "*_edges.*", "*.graphml", "*_hemi-*"]


def run(
    settings: Settings,
    current: dict[str, str],
    unselected: list[str],
    inputs: dict[str, SubjectInputs],
    writer: Writer,
) -> None:
    """`current` holds the fingerprint of each receipt that this study would have, by its path."""
    folder, outputs = writer.folder, writer.outputs
    earlier = receipts.read(folder / DESCRIPTION)
    methods, digests = earlier.get(_METHODS, {}), earlier.get(INPUTS, {})
    recorded = digests.get(outputs.entities, {})
    matching = _with_the_method(unselected, methods.get(outputs.entities), settings, writer)
    changed = {k for k in matching & inputs.keys() if _has_changed(k, inputs[k], recorded, writer)}
    if changed:
        say(
            f"the input of {listed(f'sub-{label}' for label in changed)} has changed, so the "
            f"results have moved to {WITHDRAWN}/. Select those subjects to compute them again."
        )
    staying = {f"sub-{label}" for label in matching - changed}
    remaining = _withdraw_by_receipts(current, staying, writer)
    _withdraw_unlisted(remaining, staying, writer)
    if INPUTS not in earlier:
        _withdraw_misread(staying, writer)
    recorded |= {label: own.digest for label, own in inputs.items()}
    _remove_empty_folders(folder)

    description = {
        "Name": "Collective influence maps" + (" of simulated data" if outputs.simulated else ""),
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "nonpipe", "Version": __version__}],
        "Simulated": outputs.simulated,
        _METHODS: methods | {outputs.entities: method_digest(settings, outputs.format)},
        INPUTS: digests | {outputs.entities: recorded},
    }
    write_json(folder / DESCRIPTION, description)
    data = "simulated data" if outputs.simulated else "this study"
    heading = f"# The settings of nonpipe {__version__} for {data}. --configfile takes this file.\n"
    write_text(folder / CONFIG, heading + to_yaml(asdict(settings)))
    ignored = _NOT_BIDS + _CIFTI if outputs.format == "cifti" else _NOT_BIDS
    write_text(folder / _IGNORE, "\n".join(ignored) + "\n")
    writer.files += [DESCRIPTION, CONFIG, _IGNORE]


def _with_the_method(
    labels: list[str], stored: str | None, settings: Settings, writer: Writer
) -> set[str]:
    """Those of `labels` whose results were made with the present settings."""
    if not stored:
        return matching_subjects(labels, settings, writer.folder, writer.outputs)
    stamps = file_stamp, size_and_time
    same = any(method_digest(settings, writer.outputs.format, stamp) == stored for stamp in stamps)
    return set(labels) if same else set()


def _has_changed(label: str, now: SubjectInputs, recorded: dict[str, str], writer: Writer) -> bool:
    """Earlier releases recorded no digest. An input must then be older than its results."""
    if label in recorded:
        return recorded[label] != now.digest
    folder, outputs = writer.folder, writer.outputs
    names = [*outputs.subject_files(label), *outputs.parcel_matrices(label)]
    files = published_files(folder, outputs, names)
    return any((folder / path).stat().st_mtime < now.modified for path in files)


def _withdraw_misread(staying: set[str], writer: Writer) -> None:
    """Once, in the folder of an earlier release. The selected subjects are computed again."""
    folder, outputs = writer.folder, writer.outputs
    own = doubtful_results(folder, outputs) if staying else set()
    files = {path for path in own if path.partition("/")[0] in staying}
    for task, space in tasks_and_spaces(folder) - {(outputs.task, outputs.space)}:
        other = doubtful_results(folder, replace(outputs, task=task, space=space))
        files |= other - {*outputs.forms(outputs.subjects_table)}
    if files:
        withdraw(folder, files)
        whose = {task for path in files for task in re.findall(r"task-[^_]+", path)}
        say(
            f"some results of {listed(whose)} may have been misread by an earlier release, and "
            f"have moved to {WITHDRAWN}/. Run each task with all of its subjects to replace them."
        )


def _withdraw_by_receipts(current: dict[str, str], staying: set[str], writer: Writer) -> set[str]:
    """Return the files of the receipts that remain. `staying` are unselected subjects' folders."""
    folder, outputs, remaining = writer.folder, writer.outputs, set()
    for path, receipt in receipts.find(folder).items():
        *_, task, owner, _ = "", *Path(path).parts
        if task != outputs.entities:  # other tasks stay, but a simulation not beside real data
            about = receipt.get("basis", {}).get("about", receipt)  # format 1 has a basis
            stale = about.get("simulated") and not outputs.simulated
        else:
            stale = owner not in staying and not receipts.is_current(
                folder, path, current.get(path)
            )
        if stale:
            kept = staying if task == outputs.entities else ()  # one receipt may serve many
            withdraw(folder, (f for f in receipt["files"] if f.partition("/")[0] not in kept))
            (folder / path).unlink()
            continue
        if task != outputs.entities and outputs.subjects_table in receipt["files"]:
            _keep_subjects_table(folder / path, receipt, task.partition("_space-")[2], writer)
        remaining.update(receipt["files"])
    return remaining


def _withdraw_unlisted(remaining: set[str], staying: set[str], writer: Writer) -> None:
    """The results whose receipts are lost, as when `work/` has been deleted."""
    folder, outputs = writer.folder, writer.outputs
    stale = {*published_files(folder, outputs, outputs.all_files()), REPORT}
    stale = {path for path in stale if path.partition("/")[0] not in staying}
    others = tasks_and_spaces(folder) - {(outputs.task, outputs.space)}
    for task, space in () if outputs.simulated else others:
        other = replace(outputs, task=task, space=space)
        files = set(published_files(folder, other, other.all_files())) - remaining
        if any(sidecar(folder, path).get("Simulated") for path in files):
            stale |= files
    withdraw(folder, (path for path in stale - remaining if (folder / path).exists()))


def _remove_empty_folders(folder: Path) -> None:
    """Those that have lost their last result."""
    for withdrawn in sorted(folder.glob(f"{WITHDRAWN}/**/"), reverse=True):
        place = withdrawn.relative_to(folder / WITHDRAWN)
        if place.parts and place.parts[0] != "work":
            with suppress(OSError):
                (folder / place).rmdir()


def _keep_subjects_table(path: Path, receipt: dict[str, Any], space: str, writer: Writer) -> None:
    """Give another space's table a name of its own, before this run takes the common one."""
    table = Path(writer.outputs.subjects_table_of(space))
    if str(table) not in receipt["files"]:
        for copy in (table, table.with_suffix(".json")):
            common = Path(writer.outputs.subjects_table).with_suffix(copy.suffix)
            with suppress(FileNotFoundError):
                shutil.copyfile(writer.folder / common, writer.folder / copy)
            receipt["files"].append(str(copy))
        write_json(path, receipt)
