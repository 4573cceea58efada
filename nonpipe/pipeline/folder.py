"""The output folder: whether it may be used, and the files that say what it is."""

from pathlib import Path
from typing import Any

from nonpipe import __version__, config
from nonpipe.errors import InputError
from nonpipe.files import read_json, write_json, write_text
from nonpipe.outputs import CONFIG, DESCRIPTION, REPORT

_IGNORE = ".bidsignore"
_NOT_BIDS = [
    CONFIG,
    REPORT,
    "figures/",
    "work/",
    "logs/",
    "group/",
    "theory/",
    "*_statmap.*",
    "*_nodes.*",
    "*_edges.*",
    "*.graphml",
]


def check_output_folder(settings: config.Settings) -> None:
    """Refuse an output folder in which results would mix with other data."""
    folder = Path(settings["output_dir"])
    for root in (Path(settings[key]) for key in ("input_dir", "events_dir") if settings[key]):
        # BIDS sets derivatives/NAME aside for results; the rest of a data set is not ours.
        if folder.is_relative_to(root) and root / "derivatives" not in folder.parents:
            raise InputError(
                f"{folder}: the output folder is, or lies in, the input folder {root}. "
                "Choose another output_dir."
            )
    if (folder / DESCRIPTION).exists() and not _is_ours(folder / DESCRIPTION):
        raise InputError(f"{folder}: holds another data set. Choose another output_dir.")


def _is_ours(description: Path) -> bool:
    try:
        return bool(read_json(description)["GeneratedBy"][0]["Name"] == "nonpipe")
    except (OSError, ValueError, LookupError, TypeError):
        return False


def describe(settings: config.Settings, simulated: bool) -> list[str]:
    """Write the files that make the folder a BIDS derivative. Return their names."""
    description: dict[str, Any] = {
        "Name": "Collective influence maps" + (" of simulated data" if simulated else ""),
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "nonpipe", "Version": __version__}],
        "Simulated": simulated,
    }
    write_json(DESCRIPTION, description)
    data = "simulated data" if simulated else "this study"
    heading = f"# The settings of nonpipe {__version__} for {data}. --configfile takes this file.\n"
    write_text(CONFIG, heading + config.to_yaml(settings))
    write_text(_IGNORE, "\n".join(_NOT_BIDS) + "\n")
    return [DESCRIPTION, CONFIG, _IGNORE]
