"""Find the mesh and the medial wall of surface data. Nothing is downloaded."""

import os
import re
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from nonpipe.config.settings import SurfaceSettings
from nonpipe.errors import InputError, Refusal
from nonpipe.io.gifti import has_mesh, read_mesh, require_folded
from nonpipe.io.headers import Header
from nonpipe.io.images import described, map_header
from nonpipe.spaces import Surface
from nonpipe.study.bids.inheritance import BidsFile, parse, visible
from nonpipe.study.images.surfaces import FSAVERAGE5, nilearn_file
from nonpipe.study.listing import is_standard
from nonpipe.study.records import FSAVERAGE

SUBJECT_MESH, TEMPLATEFLOW, NILEARN = "the subject's own", "TemplateFlow's", "nilearn's fsaverage5"
# By a hemisphere's vertices: the template, and TemplateFlow's label of its density.
_TEMPLATES = {642: (FSAVERAGE, "1k"), 2562: (FSAVERAGE, "3k"), FSAVERAGE5: (FSAVERAGE, "10k")}
_TEMPLATES |= {40962: (FSAVERAGE, "41k"), 163842: (FSAVERAGE, "164k")}
_TEMPLATES |= {32492: ("fsLR", "32k"), 59292: ("fsLR", "59k")}
# It has only spheres of the others.
_IN_TEMPLATEFLOW = {("fsLR", "32k"), *((FSAVERAGE, k) for k in ("3k", "10k", "41k", "164k"))}
_TEMPLATE_NAME = re.compile(
    r"(?<![a-z])(fsaverage_?(sym|LR)|fsaverage\d?|fs_?LR|onavg|civet|dhcp\w*?(?=[\W_])|yerkes"
    r"|std\.\d+|(fs)?native)(?![a-z])",
    re.IGNORECASE,
)
_MNI_CORTEX = np.array([[-67, -103, -46], [68, 68, 77]])  # mm, the corners of its box
_NEAR = 6  # mm


@dataclass(frozen=True)
class Anatomy:
    """The fields of a `Run` of these names. A volume has none of them."""

    meshes: list[str] = field(default_factory=list)
    mesh_source: str = ""
    cortex: str | None = None


def template_of(header: Header) -> tuple[str, str] | None:
    """A surface's standard mesh, with its density.

    Its name decides, then its metadata, and only then its number of vertices.
    """
    entities = parse(Path(header.path)).entities
    label = entities.get("space")
    if not isinstance(header.space, Surface) or (label and not is_standard(label)):
        return None
    left, right = header.space.counts
    name, density = _TEMPLATES.get(left, ("", "")) if left == right else ("", "")
    named = _TEMPLATE_NAME.search(f"{Path(header.path).name} {header.description}")
    label = label or (named[0] if named else name)
    if not label or label.lower().endswith("native"):
        return None
    if re.fullmatch(r"fsaverage\d?", label, re.IGNORECASE):
        return (name, density) if name == FSAVERAGE else None
    if re.fullmatch(r"fs_?LR|fsaverage_LR", label, re.IGNORECASE):
        return ("fsLR", density) if name else None
    return label, entities.get("den", density)


def find_anatomy(
    header: Header, sheet_mesh: Path | None, settings: SurfaceSettings, notes: list[str]
) -> Anatomy:
    if not isinstance(surface := header.space, Surface):
        return Anatomy()
    template, bold = template_of(header), Path(header.path)
    folders, template_files = _subject_files(parse(bold), template), _template_files(template)
    subject_files = next(filter(_midthickness, folders), [])
    candidates = [
        ([sheet_mesh] if sheet_mesh else [], "the sheet's"),
        ([Path(settings.mesh)] if settings.mesh else [], "that of surface.mesh"),
        (_midthickness(subject_files) or _beside_hcp_run(bold, template), SUBJECT_MESH),
        (_midthickness(template_files), TEMPLATEFLOW),
        (
            [*map(nilearn_file, ("white", "pial"))] if template == (FSAVERAGE, "10k") else [],
            NILEARN,
        ),
        ([bold] if not surface.is_cifti and has_mesh(bold) else [], "the one in the runs' files"),
    ]
    meshes, source = next((option for option in candidates if option[0]), ([], ""))
    if not meshes:
        raise Refusal(
            f"{header.path}: no mesh was found for {described(surface)}. {_fix(template)}"
        )
    for mesh in meshes:
        counts, in_mni = _checked(mesh, _size_and_mtime(mesh))
        if counts != surface.counts:
            raise Refusal(
                f"{mesh}: has {counts[0]:,} and {counts[1]:,} vertices, but "
                f"{Path(header.path).name} is on {described(surface)}. Set surface.mesh to the "
                "mesh of these data."
            )
    if not (in_mni or surface.in_cortex.all() or "MNINonLinear" in meshes[0].parts):
        notes.append(
            "Its mesh does not seem to lie in MNI space, as its subcortex does. Distances between "
            "the cortex and the subcortex may then be wrong, and so may the coordinates of the "
            "cortex. Set surface.mesh to a midthickness surface in MNI space."
        )
    others = [file for files in (subject_files, *folders, template_files) for file in files]
    cortex = settings.cortex_mask or (None if surface.is_cifti else _cortex(others))
    if cortex:
        map_header(cortex, surface)
    elif template and template[0] == FSAVERAGE and not surface.is_cifti:
        cortex = FSAVERAGE
    elif not surface.is_cifti:
        notes.append(
            "Its medial wall is not known, so only vertices without signal are excluded. Set "
            "surface.cortex_mask to a mask of the cortex."
        )
    return Anatomy(list(map(str, meshes)), source, cortex)


def _fix(template: tuple[str, str] | None) -> str:
    if not template:
        return "Put the subject's midthickness into its anat folder, or set surface.mesh to it."
    name, density = template
    if template not in _IN_TEMPLATEFLOW:
        return (
            f"Set surface.mesh to the left midthickness surface of these {name} data. Recent "
            "versions of fMRIPrep write each subject's into its anat folder. For other data, "
            "`wb_command -surface-resample` makes one from the subject's own."
        )
    return (
        "Set surface.mesh to the left midthickness surface. Or fetch the template's into "
        f"TemplateFlow's folder, with templateflow.api.get('{name}', density='{density}')."
    )


def _subject_files(bold: BidsFile, template: tuple[str, str] | None) -> list[list[BidsFile]]:
    """The left hemisphere's files on the run's vertices, in each `anat` folder of its subject.

    The folder of the run's own session comes first, and then the subject's.
    """
    homes = [path for path in bold.path.parents[1:3] if path.name.startswith("sub-")]
    sessions = [home / name for home in homes for name in visible(home) if name.startswith("ses-")]
    folders = sorted([*homes, *sessions], key=lambda folder: folder != bold.path.parents[1])
    space = bold.entities.get("space", template[0] if template else "fsnative")
    densities = {None, template[1], bold.entities.get("den")} if template else None
    return [
        [
            file
            for file in _left_files(folder / "anat")
            if file.entities.get("space", "fsnative") == space
            and (not densities or file.entities.get("den") in densities)
        ]
        for folder in folders
    ]


def _template_files(template: tuple[str, str] | None) -> list[BidsFile]:
    if not template:
        return []
    home = os.environ.get("TEMPLATEFLOW_HOME") or os.path.expanduser("~/.cache/templateflow")  # noqa: PTH111
    return [
        file
        for file in _left_files(Path(home, f"tpl-{template[0]}"))
        # TemplateFlow keeps an empty file in the place of each one that it has not fetched.
        if file.entities.get("den") == template[1]
        and "space" not in file.entities
        and _size_and_mtime(file.path)[0]
    ]


def _left_files(folder: Path) -> list[BidsFile]:
    files = (parse(folder / name) for name in visible(folder) if name.endswith(".gii"))
    return [file for file in files if file.entities.get("hemi") == "L"]


def _midthickness(files: list[BidsFile]) -> list[Path]:
    """Or else the white and the pial surface, whose mean it is."""
    plain = sorted(files, key=lambda file: "desc" not in file.entities)
    meshes = {file.suffix: file.path for file in plain if file.extension == ".surf.gii"}
    for names in (["midthickness"], ["white", "pial"], ["smoothwm", "pial"]):
        if meshes.keys() >= set(names):
            return [meshes[name] for name in names]
    return []


def _beside_hcp_run(bold: Path, template: tuple[str, str] | None) -> list[Path]:
    """The HCP keeps a run in Results/NAME, and the meshes in fsaverage_LR32k beside Results."""
    if not template or template[0] != "fsLR":
        return []
    aligned = "_MSMAll" if "MSMAll" in bold.name else ""
    for home in (parent / f"fsaverage_LR{template[1]}" for parent in bold.parents[:3]):
        for kind in (aligned, "", "_MSMAll"):
            pattern = re.compile(rf".*\.L\.midthickness{kind}\.\d+k_fs_LR\.surf\.gii")
            if name := next(filter(pattern.fullmatch, visible(home)), None):
                return [home / name]
    return []


def _cortex(files: list[BidsFile]) -> str | None:
    masks = [file for file in files if file.entities.get("desc") in ("cortex", "nomedialwall")]
    masks += [file for file in files if file.suffix == "thickness" and "sub" in file.entities]
    return str(masks[0].path) if masks else None


def _size_and_mtime(path: Path) -> tuple[int, int]:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else (0, 0)


@lru_cache(maxsize=64)
def _checked(mesh: Path, stamp: tuple[int, int]) -> tuple[tuple[int, int], bool]:
    """Its numbers of vertices, and whether it fills the box of the cortex in MNI space.

    Many runs share a mesh. `stamp` tells when its file has changed.
    """
    try:
        require_folded(mesh)
        points, _, counts = read_mesh(mesh)
    except InputError as error:
        raise Refusal(str(error)) from None
    return counts, bool(np.abs([points.min(0), points.max(0)] - _MNI_CORTEX).max() < _NEAR)
