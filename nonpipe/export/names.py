"""The name of every output, relative to the output folder."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from nonpipe.spaces.grid import SCANNER
from nonpipe.study.listing import is_adult_mni

if TYPE_CHECKING:  # every command imports this module, and most need no study
    from nonpipe.study.study import Study

DESCRIPTION = "dataset_description.json"
CONFIG = "config.yaml"
FIGURE_FORMATS = ("png", "svg", "pdf")
REPORT = "report.html"
SNAKEMAKE_REPORT = "snakemake_report.html"
DEMO = "sourcedata/simulated"
ANY_LABEL = "[A-Za-z0-9]+"

SUBJECT_FILES = {
    "phase": "desc-phase_statmap.nii.gz",
    "filter": "desc-err_mask.nii.gz",
    "modules": "desc-modules_dseg.nii.gz",
    "module_table": "desc-modules_dseg.tsv",
    "nodes": "nodes.tsv",
    "edges": "edges.tsv",
    "reduced": "desc-reduced_network.graphml",
    "influence": "stat-influence_statmap.nii.gz",
    "connector": "stat-connector_statmap.nii.gz",
}
GROUP_FILES = {
    "influence": "stat-influence_statmap.nii.gz",
    "picture": "stat-influence_statmap.png",
    "excess": "stat-excess_statmap.nii.gz",
    "pfwe": "stat-pfwe_statmap.nii.gz",
    "connector": "stat-connector_statmap.nii.gz",
    "connector_pfwe": "stat-pfweconnector_statmap.nii.gz",
    "modules": "desc-modules_dseg.nii.gz",
    "module_table": "desc-modules_dseg.tsv",
    "regions": "regions.tsv",
    "reduced": "desc-reduced_network.graphml",
    "reliability": "reliability.tsv",
    "contrasts": "contrasts.tsv",
    "sweep": "sweep.tsv",
}
NETWORK_FILES = {
    "modules": "desc-modules_dseg.nii.gz",
    "module_table": "desc-modules_dseg.tsv",
    "nodes": "nodes.tsv",
    "edges": "edges.tsv",
    "regions": "regions.tsv",
    "hubs": "hubs.tsv",
    "graph": "network.graphml",
    "connectivity": "stat-connectivity_statmap.nii.gz",
    "pfwe": "stat-pfwe_statmap.nii.gz",
    "influence": "stat-influence_statmap.nii.gz",
    "probability": "stat-probability_statmap.nii.gz",
}
PARCEL_FILES = {
    "nodes": "nodes.tsv",
    "values": "values.tsv",
    "edges": "edges.tsv",
    "subjects": "subjects.tsv",
    "reliability": "reliability.tsv",
    "hubs": "hubs.tsv",
    "attack": "attack.tsv",
    "sites": "sites.tsv",
    "site_maps": "sitemaps.tsv",
    "graph": "network.graphml",
    "modules": "desc-modules_dseg.nii.gz",
    "module_table": "desc-modules_dseg.tsv",
    "influence": "stat-influence_statmap.nii.gz",
    "pfwe": "stat-pfwe_statmap.nii.gz",
    "excess": "stat-excess_statmap.nii.gz",
    "spatial_pfwe": "stat-pfwespatial_statmap.nii.gz",
}
COMPARISON_TABLES: tuple[str, ...] = (
    "comparisons",
    "clusters",
    "values",
    "parcels",
    "networks",
    "edges",
)
COMPARISON_TABLES += ("sites", "nuisances", "groups")
COMPARISON_FIGURES = ("comparison*",)
PARCEL_FIGURES: tuple[str, ...] = (
    "parcels",
    "parcelexcess",
    "parcelranks",
    "parcelnetwork",
    "parcelmatrix",
)
PARCEL_FIGURES += ("parcelsites", "parcelquality")
HUB_FIGURES = ("parcelattack", "parcelhubs")
LESION_FIGURES = ("lesion*",)
SCAN_FIGURES = ("phase", "timing", "filter", "modules", "percolation", "couplings")
NETWORK_FIGURES = ("influence", "network", "removal")
GROUP_FIGURES = (
    "network",
    "connectivity",
    "probability",
    "excess",
    "connector",
    "modules",
    "shares",
    "reduced",
    "reliability",
    "sweep",
)
# For each format, of a map of numbers and of one of labels.
_ENDINGS = {
    "nifti": (".nii.gz", ".nii.gz"),
    "gifti": (".func.gii", ".label.gii"),
    "cifti": (".dscalar.nii", ".dlabel.nii"),
}


@dataclass(frozen=True)
class Outputs:
    """Paths for one task in one space. `task_name` is the task as the user wrote it.

    `space_code` and `choices` are the study's, for the images' headers and their sidecars.
    """

    task: str
    space: str | None
    task_name: str
    simulated: bool
    space_code: int = SCANNER
    choices: Sequence[str] = ()
    format: str = "nifti"

    @classmethod
    def of(cls, study: "Study") -> "Outputs":
        names = study.task, study.space, study.task_name
        return cls(*names, study.simulated, study.space_code, study.choices, study.format)

    @property
    def entities(self) -> str:
        return f"task-{self.task}" + (f"_space-{self.space}" if self.space else "")

    @property
    def in_adult_mni(self) -> bool:
        return is_adult_mni(self.space, self.space_code)

    @property
    def subjects_table(self) -> str:
        return f"group/task-{self.task}_subjects.tsv"

    def subjects_table_of(self, space: str | None) -> str:
        """Where one folder holds a task in several spaces, each space also has a table."""
        return f"group/task-{self.task}_space-{space or 'native'}_subjects.tsv"

    def image_files(self, path: str) -> list[str]:
        """The files of a map. Every `path` here is the name that the map has as a volume."""
        stem = path.removesuffix(".nii.gz")
        ending = _ENDINGS[self.format][stem.endswith(("dseg", "mask"))]
        return [self._of_side(stem, side) + ending for side in self._sides]

    @property
    def _sides(self) -> list[str]:
        return ["_hemi-L", "_hemi-R"] if self.format == "gifti" else [""]

    def _of_side(self, path: str, side: str) -> str:
        folder, slash, name = path.rpartition("/")
        return folder + slash + name.replace(f"task-{self.task}", f"task-{self.task}{side}", 1)

    def forms(self, path: str) -> list[str]:
        """Every file that an output can consist of, in any format, with the sidecars."""
        if path.endswith(".png"):
            return [path.removesuffix("png") + kind for kind in FIGURE_FORMATS]
        files = [path]
        if path.endswith(".nii.gz"):
            files = [
                f for format in _ENDINGS for f in replace(self, format=format).image_files(path)
            ]
        return files + [f"{file.partition('.')[0]}.json" for file in files]

    def subject(self, label: str, name: str) -> str:
        return f"sub-{label}/func/sub-{label}_{self.entities}_{SUBJECT_FILES[name]}"

    def group(self, name: str) -> str:
        return f"group/{self.entities}_{GROUP_FILES[name]}"

    def network(self, name: str) -> str:
        return f"group/network/{self.entities}_{NETWORK_FILES[name]}"

    def parcels(self, name: str) -> str:
        return f"group/parcels/{self.entities}_{PARCEL_FILES[name]}"

    def parcel_scalars(self, atlas: str) -> str:
        return f"group/parcels/{self.entities}_seg-{atlas}_stat-influence_statmap.pscalar.nii"

    def parcel_matrix(self, label: str, are_weights: bool) -> str:
        stat = "weight" if are_weights else "phasecorrelation"
        return f"sub-{label}/func/sub-{label}_{self.entities}_stat-{stat}_relmat.tsv"

    def parcel_matrices(self, label: str) -> list[str]:
        return [self.parcel_matrix(label, are_weights) for are_weights in (False, True)]

    def comparison(self, column: str, measure: str, stat: str) -> str:
        rest = f"contrast-{column}_desc-{measure}_stat-{stat}_statmap.nii.gz"
        return f"group/comparisons/{self.entities}_{rest}"

    def comparison_table(self, name: str) -> str:
        return f"group/comparisons/{self.entities}_{name}.tsv"

    def lesion_table(self, name: str) -> str:
        return f"group/lesions/{self.entities}_{name}.tsv"

    def lesion(self, name: str, analysis: str) -> str:
        rest = f"lesion-{name}_desc-{analysis}_stat-cutoff_statmap.nii.gz"
        return f"group/lesions/{self.entities}_{rest}"

    def figure(self, label: str | None, name: str) -> str:
        """A figure of a subject or, with no label, of the group."""
        place = "group/figures/" if label is None else f"sub-{label}/figures/sub-{label}_"
        return f"{place}{self.entities}_desc-{name}_figure.png"

    def figure_files(self, label: str | None, names: Sequence[str]) -> list[str]:
        return [self.figure(label, name) for name in names]

    def condition(self, label: str | None, condition: str, stat: str) -> str:
        """A map of one condition, for a subject or, with no label, for the group."""
        place = "group/conditions/" if label is None else f"sub-{label}/func/sub-{label}_"
        return f"{place}{self.entities}_cond-{condition}_stat-{stat}_statmap.nii.gz"

    def contrast(self, name: str, measure: str, stat: str) -> str:
        rest = f"contrast-{name}_desc-{measure}_stat-{stat}_statmap.nii.gz"
        return f"group/conditions/{self.entities}_{rest}"

    def variant(self, setting: str, value: str) -> str:
        label = f"{setting}{value}".replace("_", "").replace(".", "p").removeprefix("ranking")
        return f"group/sweep/{self.entities}_desc-{label}_statmap.nii.gz"

    def subject_files(self, label: str) -> list[str]:
        """A subject's maps and tables. Here and below, * stands for a label."""
        paths = [self.subject(label, name) for name in SUBJECT_FILES]
        return [*paths, self.condition(label, "*", "*")]

    def group_files(self) -> list[str]:
        """Likewise for the group, except for its sweep."""
        paths = [self.group(name) for name in GROUP_FILES if name != "sweep"]
        return [*paths, self.condition(None, "*", "*"), self.contrast(*"***")]

    def network_files(self) -> list[str]:
        return [self.network(name) for name in NETWORK_FILES]

    def parcel_files(self) -> list[str]:
        return [*map(self.parcels, PARCEL_FILES), self.parcel_scalars("*")]

    def comparison_files(self) -> list[str]:
        return [*map(self.comparison_table, COMPARISON_TABLES), self.comparison(*"***")]

    def lesion_files(self) -> list[str]:
        return [*map(self.lesion_table, ("lesions", "parcels")), self.lesion("*", "*")]

    def sweep_files(self) -> list[str]:
        return [self.group("sweep"), self.variant("*", "")]

    def all_files(self) -> list[str]:
        """Every map, table and figure of this task and space."""
        paths = [*self.subject_files("*"), *self.group_files(), *self.sweep_files()]
        paths += [*self.network_files(), *self.comparison_files(), *self.lesion_files()]
        paths += self.figure_files("*", SCAN_FIGURES + NETWORK_FIGURES)
        paths += [*self.parcel_files(), *self.parcel_matrices("*")]
        paths += self.figure_files(None, GROUP_FIGURES + PARCEL_FIGURES + COMPARISON_FIGURES)
        paths += self.figure_files(None, HUB_FIGURES + LESION_FIGURES)
        return [*paths, self.subjects_table, self.subjects_table_of(self.space)]

    def requestable(self) -> str:
        """A regular expression for those files, which rules may ask for."""
        forms = [form.partition(".") for path in self.all_files() for form in self.forms(path)]
        stems = "|".join(dict.fromkeys(re.escape(stem) for stem, _, _ in forms))
        endings = "|".join(dict.fromkeys(re.escape(ending) for _, _, ending in forms))
        return rf"(?:{stems})\.(?:{endings})".replace(r"\*", ANY_LABEL)


def labels_for(names: Sequence[str]) -> list[str]:
    """Users' names as distinct labels of letters and digits, fit for a file name."""
    labels = [re.sub(r"[^A-Za-z0-9]", "", name)[:40] for name in names]
    if all(labels) and len({label.lower() for label in labels}) == len(labels):
        return labels
    return [f"{number}x{label}" for number, label in enumerate(labels, start=1)]
