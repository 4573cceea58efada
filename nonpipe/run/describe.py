"""Write the dataset description, and remove the results that are out of date."""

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
from nonpipe.run.earlier_formats import matching_subjects

_METHODS = "MethodDigests"  # of each task and space; kept here, since users may delete work/
_IGNORE, _CIFTI = ".bidsignore", ["*.dlabel.nii", "*_mask.json"]
_NOT_BIDS = [CONFIG, REPORT, SNAKEMAKE_REPORT, "figures", "work", "logs", "group", "theory"]
_NOT_BIDS += ["*_statmap.*", "*_nodes.*", "*_edges.*", "*.graphml", "*_hemi-*"]


def run(settings: Settings, current: dict[str, str], unselected: list[str], writer: Writer) -> None:
    """`current` holds the fingerprint of each receipt that this study would have, by its path."""
    folder, outputs = writer.folder, writer.outputs
    methods = receipts.read(folder / DESCRIPTION).get(_METHODS, {})
    method = method_digest(settings, outputs.format)
    if outputs.entities in methods:
        staying = set(unselected) if methods[outputs.entities] == method else set()
    else:
        staying = matching_subjects(unselected, settings, folder, outputs)
    staying = {f"sub-{label}" for label in staying}
    listed = _withdraw_by_receipts(current, staying, writer)
    _withdraw_unlisted(listed, staying, writer)
    _remove_empty_folders(folder)

    description = {
        "Name": "Collective influence maps" + " of simulated data" * outputs.simulated,
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "nonpipe", "Version": __version__}],
        "Simulated": outputs.simulated,
        _METHODS: methods | {outputs.entities: method},
    }
    write_json(folder / DESCRIPTION, description)
    data = "simulated data" if outputs.simulated else "this study"
    heading = f"# The settings of nonpipe {__version__} for {data}. --configfile takes this file.\n"
    write_text(folder / CONFIG, heading + to_yaml(asdict(settings)))
    write_text(folder / _IGNORE, "\n".join(_NOT_BIDS + _CIFTI * (outputs.format == "cifti")) + "\n")
    writer.files += [DESCRIPTION, CONFIG, _IGNORE]


def _withdraw_by_receipts(current: dict[str, str], staying: set[str], writer: Writer) -> set[str]:
    """Return the files of the receipts that remain. `staying` are unselected subjects' folders."""
    folder, outputs, listed = writer.folder, writer.outputs, set()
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
        listed.update(receipt["files"])
    return listed


def _withdraw_unlisted(listed: set[str], staying: set[str], writer: Writer) -> None:
    """The results whose receipts are lost, as when `work/` has been deleted."""
    folder, outputs = writer.folder, writer.outputs
    stale = {*published_files(folder, outputs, outputs.all_files()), REPORT}
    stale = {path for path in stale if path.partition("/")[0] not in staying}
    others = tasks_and_spaces(folder) - {(outputs.task, outputs.space)}
    for task, space in () if outputs.simulated else others:
        other = replace(outputs, task=task, space=space)
        files = set(published_files(folder, other, other.all_files())) - listed
        if any(sidecar(folder, path).get("Simulated") for path in files):
            stale |= files
    withdraw(folder, (path for path in stale - listed if (folder / path).exists()))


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
