"""The workflow's messages, reworded to name the estimator's arguments in place of their files."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

SHEET = "samples.tsv"
# A stored argument's file is named after it, with a run's place in brackets.
_STORED = re.compile(
    r"(?<![\w/-])(run_imgs|mask_img|events|confounds|participants|parcels|atlas_img)(\[\d+\]|\[\])"
    r"(?:_hemi-[LR]_data)?(?:\.[a-z]+)+(?:, line (\d+))?"
)


@dataclass
class Wording:
    """`folders` hold stored arguments, and `t_r` says where the sheet's TR came from."""

    folders: list[Path]
    t_r: str = "t_r"

    def __call__(self, message: str) -> str:
        return "\n".join(map(self._line, message.splitlines()))

    def _line(self, line: str) -> str:
        for folder in self.folders:
            if f"{folder / SHEET}, line " in line:  # the first run is on line 2
                line = re.sub(r"\bline (\d+)", lambda m: f"run_imgs[{int(m[1]) - 2}]", line)
            line = line.replace(str(folder / SHEET), "the arguments")
            line = line.replace(f"{folder}{os.sep}", "")
        line = line.replace("t_r in the sample sheet", "t_r")
        line = re.sub(r"(?<=from )the sheet|the sheet(?= gives)", self.t_r, line)
        return _STORED.sub(_argument, line)


def _argument(match: re.Match[str]) -> str:
    row = f", row {int(match[3]) - 1} (counted from 1)" if match[3] else ""  # less the header
    return match[1] + match[2].replace("[]", "") + row
