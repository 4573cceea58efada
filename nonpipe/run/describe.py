"""Say what the output folder is, and withdraw the results that no longer belong in it."""

import shutil
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nonpipe import __version__
from nonpipe.config.layers import resolve
from nonpipe.config.schema import to_yaml
from nonpipe.config.settings import Settings
from nonpipe.export.names import CONFIG, DESCRIPTION, REPORT, Outputs
from nonpipe.export.writer import Writer, withdraw
from nonpipe.io.files import read_json, write_json, write_text
from nonpipe.run import receipts
from nonpipe.run.fingerprints import method_digest

_IGNORE = ".bidsignore"
_NOT_BIDS = [CONFIG, REPORT, "figures", "work", "logs", "group", "theory"]
_NOT_BIDS += ["*_statmap.*", "*_nodes.*", "*_edges.*", "*.graphml"]
_FORMAT_1_PLAN = Path("work/study.json")


def run(settings: Settings, current: dict[str, str], unselected: list[str], writer: Writer) -> None:
    """`current` holds the lineage of each receipt that this study would have, by its path."""
    outputs, method = writer.outputs, method_digest(settings)
    resting = {f"sub-{label}" for label in unselected}
    for path, receipt in receipts.find(Path()).items():
        receipt = receipt if "lineage" in receipt else _from_format_1(receipt)
        *_, task, owner, _ = "", *Path(path).parts
        if task != outputs.entities:  # other tasks stay, but a simulation not beside real data
            stale = receipt["simulated"] and not outputs.simulated
        elif owner in resting:
            stale = receipt["method"] != method
        else:
            stale = receipt["lineage"] != current.get(path)
        if stale:
            withdraw(map(Path, receipt["files"]))
            Path(path).unlink()
        elif task != outputs.entities and outputs.subjects_table in receipt["files"]:
            _keep_subjects_table(Path(path), task.partition("_space-")[2], outputs)

    description = {
        "Name": "Collective influence maps" + " of simulated data" * outputs.simulated,
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "nonpipe", "Version": __version__}],
        "Simulated": outputs.simulated,
    }
    write_json(DESCRIPTION, description)
    data = "simulated data" if outputs.simulated else "this study"
    heading = f"# The settings of nonpipe {__version__} for {data}. --configfile takes this file.\n"
    write_text(CONFIG, heading + to_yaml(asdict(settings)))
    write_text(_IGNORE, "\n".join(_NOT_BIDS) + "\n")
    writer.files += [DESCRIPTION, CONFIG, _IGNORE]


def _keep_subjects_table(path: Path, space: str, outputs: Outputs) -> None:
    """Give another space's table a name of its own, before this run takes the common one."""
    receipt, own = read_json(path), Path(outputs.subjects_table_of(space))
    if str(own) not in receipt["files"]:
        for copy in (own, own.with_suffix(".json")):
            with suppress(FileNotFoundError):
                shutil.copyfile(Path(outputs.subjects_table).with_suffix(copy.suffix), copy)
            receipt["files"].append(str(copy))
        write_json(path, receipt)


def _from_format_1(receipt: dict[str, Any]) -> dict[str, Any]:
    """Version 0.1.0 kept no lineage, and one set of settings for the whole folder."""
    saved = read_json(_FORMAT_1_PLAN)["settings"] if _FORMAT_1_PLAN.exists() else {}
    method = method_digest(resolve([(str(_FORMAT_1_PLAN), saved)]))
    simulated = receipt["basis"].get("about", {}).get("simulated")
    return receipt | {"lineage": "", "method": method, "simulated": simulated}
