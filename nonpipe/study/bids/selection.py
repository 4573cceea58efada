"""List the runs of a BIDS or fMRIPrep folder: one task, one space, and each run once."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nonpipe.config.settings import SelectSettings, Settings
from nonpipe.errors import InputError
from nonpipe.io.headers import EXTENSIONS, is_gifti, is_surface
from nonpipe.io.images import image_header
from nonpipe.study.bids.companions import run_files
from nonpipe.study.bids.inheritance import BidsFile, Folder
from nonpipe.study.bids.layout import description_field, find_folders
from nonpipe.study.images.meshes import template_of
from nonpipe.study.labels import listed, natural, pick, subject_labels
from nonpipe.study.listing import Finder, Listing, is_standard, mixed_cohorts
from nonpipe.study.tools.names import run_labels, version_of, without_concatenations

_PREFERRED_SPACES = ["MNI152NLin2009cAsym", "MNI152NLin6Asym"]
_PREFERRED_SPACES += ["fsLR", "fsaverage5", "fsaverage6", "fsaverage"]
_EXTENSIONS = (*EXTENSIONS, ".dtseries.nii", ".func.gii")
# Images that differ only in these entities are forms of one and the same run.
_FORMS = ("space", "cohort", "res", "den", "desc", "rec", "echo", "part", "chunk", "hemi")


def list_dataset(settings: Settings) -> Listing:
    """List `input_dir`. No choice here depends on `select.subjects`."""
    notes: list[str] = []
    folder, event_folders = find_folders(
        str(settings.input_dir), settings.events_dir, settings.select.raw, notes
    )
    select = settings.select
    images = _volumes_or_surfaces(_with_cifti_space(_well_named(folder, notes), select), select)
    task, images = of_task_and_sessions(images, settings, folder.root)
    labels = subject_labels(sorted(entity_labels(images, "sub")), folder.root)
    if without_runs := {name for f in event_folders for name in f.subjects} - labels.keys():
        notes.append(
            f"These subjects have no usable run of the task {task}: {listed(without_runs)}. Check "
            "their folders and file names."
        )

    space = choose_space(images, select.space, notes)
    images = [image for image in images if image.entities.get("space") == space]
    form = f"the space {space}"
    if select.resolution:
        key = "den" if is_surface(images[0].path) else "res"
        res = pick([select.resolution], entity_labels(images, key), "select.resolution", key)[0]
        images = [image for image in images if image.entities.get(key) == res]
        form += f" at resolution {res}"
    images = without_concatenations(of_one_version(images, select.denoising, folder.root))
    cohorts = _choose_cohorts(images, notes)
    mixed = {name for name in entity_labels(images, "sub") if name not in cohorts}
    images = [i for i in images if cohorts.get(i.entities["sub"]) == i.entities.get("cohort", "")]
    runs: dict[str, list[Finder]] = defaultdict(list)
    for forms in _by_run(images, notes):
        runs[labels[forms[0].entities["sub"]]].append(
            partial(run_files, forms, folder, event_folders)
        )
    faults = {
        label: f"{folder.root / f'sub-{name}'}: has no run in {form}. "
        "Preprocess it like the others, or change select.space or select.resolution."
        for name, label in labels.items()
        if label not in runs
    }
    faults |= {labels[name]: mixed_cohorts(folder.root / f"sub-{name}") for name in mixed}
    if not any(image.entities.keys() & {"space", "desc"} for image in images):
        notes.append(
            "The images look raw. nonpipe does not realign or normalise them. Preprocess them "
            "first, for example with fMRIPrep."
        )
    cohorts = {labels[name]: cohort for name, cohort in cohorts.items()}
    tables = participants_tables([*event_folders, folder])
    kind = is_standard(space), is_simulated(folder)
    return Listing(task, space, dict(runs), faults, *kind, notes, cohorts, tables)


def of_task_and_sessions(
    files: list[BidsFile], settings: Settings, root: Path
) -> tuple[str, list[BidsFile]]:
    """Tasks that are compared are all kept, and their names are joined."""
    select, asked = settings.select, settings.participants
    if asked.within == "task" and not select.task:
        known = entity_labels(files, "task")
        tasks = pick(asked.levels or known, known, "participants.levels", "task")
    else:
        tasks = [_choose_task(files, select.task, root)]
    task, files = "+".join(tasks), [file for file in files if file.entities["task"] in tasks]
    if select.sessions:
        sessions = pick(select.sessions, entity_labels(files, "ses"), "select.sessions", "ses")
        files = [file for file in files if file.entities.get("ses") in sessions]
    return task, files


def names_version(denoising: str, files: list[BidsFile]) -> bool:
    return denoising in map(version_of, files)


def of_one_version(files: list[BidsFile], asked: str | None, root: Path) -> list[BidsFile]:
    """A run that a tool has processed under several settings counts once."""
    if asked and names_version(asked, files):
        return [file for file in files if version_of(file) == asked]
    of_run = defaultdict(set)
    for file in files:
        of_run[run_labels(file)].add(version_of(file))
    if any(len(versions) > 1 for versions in of_run.values()):
        raise InputError(
            f"{root}: its runs were processed under several settings, which are labelled "
            f"{listed(set(map(version_of, files)) - {''})}. Set select.denoising to one of those."
        )
    return files


def participants_tables(folders: list[Folder]) -> list[Path]:
    places = dict.fromkeys(folder.root / "participants.tsv" for folder in folders)
    places |= dict.fromkeys(folder.root / "sessions.tsv" for folder in folders)
    tables = [path for path in places if path.is_symlink() or path.exists()]
    by_subject = (sorted(folder.root.glob("sub-*/sub-*_sessions.tsv")) for folder in folders)
    return tables + next(filter(None, by_subject), [])


def entity_labels(images: list[BidsFile], key: str) -> set[str]:
    return {image.entities[key] for image in images if key in image.entities}


def _well_named(folder: Folder, notes: list[str]) -> list[BidsFile]:
    images, strays = [], []
    for subject, image in folder.images:
        if image.entities.get("sub") != subject or "task" not in image.entities:
            strays.append(image.path.relative_to(folder.root))
        elif image.entities.get("part", "mag") == "mag":
            images.append(image)
    if strays or not images:
        remark = (
            f"{folder.root}: these images are ignored, since their names lack a task or do not "
            f"match their subject folder: {listed(strays, 5) or 'all'}. Rename them, or list them "
            "in a sample sheet."
        )
        if not images:
            raise InputError(remark)
        notes.append(remark)
    return images


def _with_cifti_space(images: list[BidsFile], select: SelectSettings) -> list[BidsFile]:
    """fMRIPrep 1.5 names no space for CIFTI. The setting gives one, or else the vertices do."""
    unnamed = [i for i in images if i.extension == ".dtseries.nii" and "space" not in i.entities]
    space = select.space and select.space.removeprefix("space-")
    if unnamed and not space:
        with suppress(InputError):  # which the run's own check reports
            name, density = template_of(image_header(unnamed[0].path)) or ("", "")
            space = name
            if name == "fsaverage":
                space += {"10k": "5", "41k": "6"}.get(density, "")
    if not space or space.lower() in map(str.lower, entity_labels(images, "space")):
        return images
    paths = {image.path for image in unnamed}
    return [
        replace(image, entities=image.entities | {"space": space}) if image.path in paths else image
        for image in images
    ]


def _volumes_or_surfaces(images: list[BidsFile], select: SelectSettings) -> list[BidsFile]:
    """The volumes, unless only the surfaces have the task and the space that are asked for."""

    def fits(image: BidsFile) -> bool:
        asked = {"task": select.task, "space": select.space}
        return all(
            not label
            or image.entities.get(key, "").lower() == label.lower().removeprefix(f"{key}-")
            for key, label in asked.items()
        )

    surfaces = [image for image in images if is_surface(image.path)]
    volumes = [image for image in images if not is_surface(image.path)]
    if any(map(fits, volumes)):
        return volumes
    return surfaces if any(map(fits, surfaces)) else images


def _choose_task(images: list[BidsFile], asked: str | None, root: Path) -> str:
    tasks = entity_labels(images, "task")
    chosen = pick([asked], tasks, "select.task", "task") if asked else sorted(tasks)
    if len(chosen) > 1:
        raise InputError(
            f"{root}: its tasks are {listed(tasks)}. Set select.task to one of them. To compare "
            "them, set participants.within to task."
        )
    return chosen[0]


def choose_space(images: list[BidsFile], asked: str | None, notes: list[str]) -> str | None:
    """By a fixed order and not by a count, so that a new subject does not tip the choice."""
    spaces = entity_labels(images, "space")
    if asked:
        return pick([asked], spaces, "select.space", "space")[0]
    ranked = sorted(spaces, key=lambda s: (not is_standard(s), not s.startswith("MNI"), s))
    space = next((s for s in (*_PREFERRED_SPACES, *ranked) if s in spaces), None)
    if len({image.entities.get("space") for image in images}) > 1:
        others = listed(spaces - {space}) or "the scanner's"
        notes.append(
            f"The space {space} is used, and not {others}. To use another, set select.space."
        )
    return space


def _choose_cohorts(images: list[BidsFile], notes: list[str]) -> dict[str, str]:
    """For each subject, a template's cohort that all its runs have: the commonest, or ""."""
    of_run, of_subject = defaultdict(set), dict[str, set[str]]()
    for image in images:
        of_run[image.entities["sub"], _run_of(image)].add(image.entities.get("cohort", ""))
    for (name, _), cohorts in of_run.items():
        of_subject[name] = of_subject.get(name, cohorts) & cohorts
    counts = Counter(cohort for cohorts in of_subject.values() for cohort in cohorts)
    chosen = {
        name: min(cohorts, key=lambda cohort: (-counts[cohort], natural(cohort)))
        for name, cohorts in of_subject.items()
        if cohorts
    }
    if ignored := counts.keys() - chosen.values():
        notes.append(f"The cohort {listed(chosen.values())} is used, and not {listed(ignored)}.")
    return chosen


def _run_of(image: BidsFile) -> tuple[str, Path]:
    keys = ["task", *sorted(image.entities.keys() - {"sub", "task", *_FORMS})]
    return "_".join(f"{name}-{image.entities[name]}" for name in keys), image.path.parent


def _by_run(images: list[BidsFile], notes: list[str]) -> list[list[BidsFile]]:
    """Each run's forms, the best first."""
    runs = defaultdict(list)
    for image in images:
        runs[_run_of(image)].append(image)
    order = sorted(runs, key=lambda run: (natural(str(run[1])), natural(run[0])))
    run_forms = [sorted(runs[run], key=_preference) for run in order]
    if forms := next((forms for forms in run_forms if len({_form(f) for f in forms}) > 1), None):
        other = next(f for f in forms if _form(f) != _form(forms[0]))
        notes.append(
            f"Some runs exist in several versions, and only one is analysed: {forms[0].path.name} "
            f"is used, and not {other.path.name}. To choose a resolution, set select.resolution."
        )
    return run_forms


def _form(image: BidsFile) -> tuple[str | None, ...]:
    return *map(image.entities.get, _FORMS[:-2]), image.extension.replace("hdr", "img")


def _preference(image: BidsFile) -> tuple[Any, ...]:
    given = image.entities
    return (
        "echo" in given,
        given.get("desc") != "preproc",
        given.get("desc") != "denoised",
        "desc" in given,
        given.get("res") != "2",
        natural(given.get("res", "")),
        is_surface(image.path) and image.extension not in _EXTENSIONS,
        is_gifti(image.path),
        natural(given.get("den", "")),
        len(given),
        (*_EXTENSIONS, image.extension).index(image.extension),
        image.path.name,
    )


def is_simulated(folder: Folder) -> bool:
    return description_field(folder.root, "Simulated") is True
