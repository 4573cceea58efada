"""The name of every output, relative to the output folder."""

from dataclasses import dataclass

DESCRIPTION = "dataset_description.json"
CONFIG = "config.yaml"
DEMO = "sourcedata/simulated"

SUBJECT_RECEIPT = "subject.receipt.json"
GROUP_RECEIPT = "group.receipt.json"
REPORT_RECEIPT = "report.receipt.json"
FOLDER_RECEIPT = "work/folder.receipt.json"

SUBJECT_FILES = {
    "phase": "desc-phase_statmap.nii.gz",
    "filter": "desc-err_mask.nii.gz",
    "modules": "desc-modules_dseg.nii.gz",
    "module_table": "desc-modules_dseg.tsv",
    "nodes": "nodes.tsv",
    "edges": "edges.tsv",
    "influence": "stat-influence_statmap.nii.gz",
}
GROUP_FILES = {
    "influence": "stat-influence_statmap.nii.gz",
    "picture": "stat-influence_statmap.png",
}
THEORY_FILES = {
    "robustness": "theory/robustness.tsv",
    "thresholds": "theory/thresholds.tsv",
    "attacks": "theory/attacks.tsv",
    "influencers": "theory/influencers.tsv",
    "figure": "theory/figure2.png",
    "settings": "theory/config.yaml",
}


@dataclass(frozen=True)
class Outputs:
    """Paths for one task in one space. A subject is its label, or Snakemake's `{subject}`."""

    task: str
    space: str | None

    @property
    def entities(self) -> str:
        return f"task-{self.task}" + (f"_space-{self.space}" if self.space else "")

    @property
    def subjects_table(self) -> str:
        return f"group/task-{self.task}_subjects.tsv"

    def subject(self, label: str, name: str) -> str:
        return f"sub-{label}/func/sub-{label}_{self.entities}_{SUBJECT_FILES[name]}"

    def group(self, name: str) -> str:
        return f"group/{self.entities}_{GROUP_FILES[name]}"

    def subject_files(self, label: str) -> list[str]:
        """Glob patterns for all of a subject's maps and tables, with their sidecars."""
        return [f"{self.subject(label, name).partition('.')[0]}.*" for name in SUBJECT_FILES]

    def group_files(self) -> list[str]:
        """Likewise for the group."""
        return [f"{self.group(name).partition('.')[0]}.*" for name in GROUP_FILES]

    def work(self, name: str, label: str | None = "{subject}") -> str:
        """An intermediate file of a subject or, with no label, of the group."""
        return f"work/{self.entities}/{_owner(label)}/{name}"

    def log(self, stage: str, label: str | None = "{subject}") -> str:
        return f"logs/{self.entities}/{_owner(label)}/{stage}.log"


def _owner(label: str | None) -> str:
    return "group" if label is None else f"sub-{label}"
