"""Each message that names a setting or an edit as its fix: following it gets past the message."""

import ast
import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import nibabel
import numpy as np
import pytest

from nonpipe.config.schema import SCHEMAS
from nonpipe.errors import InputError
from nonpipe.run.checks import review
from tests.parcels import stored
from tests.parcels.stored import CLEAN, FRAME, NAMES, xcp_d
from tests.running import ROOT
from tests.study.test_belonging import RAW, sheet_of, with_raw
from tests.study.tiny import AFFINE, ONSETS, Tiny, motion, save, signal, write_events, write_table


@dataclass
class Case:
    """`spoil` and `edit` change the tiny study. Like `fix`, they may give settings."""

    words: str
    spoil: object
    fix: dict = field(default_factory=dict)
    edit: object = None


def events(*arguments, given=None, **options):
    return lambda t: write_events(t.first.events, *arguments, **options) or given


def table(given=None, **columns):
    return lambda t: write_table(t.first.events, {"onset": ONSETS} | columns) or given


def people(**columns):
    """Six subjects, compared by their score, with `columns` or else a missing one as covariates."""

    def spoil(tiny):
        labels = ["01", "02", "03", "04", "05", "06"]
        for label in labels[1:]:
            tiny.add(label)
        known = {"participant_id": labels, "score": [1, 2, 3, 4, 5, 6]}
        write_table(tiny.root / "participants.tsv", known | columns)
        return {"participants__compare": ["score"], "participants__covariates": [*columns] or ["x"]}

    return spoil


def moving(tiny):
    """Three of six subjects move ten times as much."""
    people(arm="aaabbb")(tiny)
    for k, path in enumerate(sorted(tiny.root.glob("sub-*/func/*confounds*.tsv"))):
        scale = (1 + k / 9) * 10 ** (k // 3)
        write_table(path, {name: scale * values for name, values in motion().items()})
    return {"participants__compare": ["arm"]}


def setting(**given):
    return lambda t: given


def sidecar(**fields):
    return lambda t: t.first.describe(**fields)


def confounds(given=None, **columns):
    return lambda t: write_table(t.first.confounds, columns) or given


def without(name, given=None):
    return lambda t: getattr(t.first, name).unlink() or given


def also(*arguments, given=None, onsets=ONSETS, **options):
    return lambda t: write_events(t.add(*arguments, **options).events, onsets) or given


def only(*runs, given=None):
    def spoil(t):
        t.first.remove()
        for label, options in runs:
            t.first = t.add(label, **options)
        return given

    return spoil


def no_t_r(t):
    t.first.sidecar.unlink()
    save(t.first.bold, signal(), step=0)


def with_toffset(t):
    image = nibabel.Nifti1Image(signal(), AFFINE)
    image.header["toffset"] = 0.75
    image.to_filename(t.first.bold)


def events_elsewhere(t):
    (t.root.parent / "logs").mkdir()
    t.first.events.rename(t.root.parent / "logs/task-beep_events.tsv")


def derivative(name, transforms=False):
    def spoil(t):
        with_raw(t, top := t.root.parent / "top", derivative=f"derivatives/{name}")
        if transforms:
            t.first.bold.rename(t.root / f"{RAW}_from-orig_to-boldref_xfm.txt")
        return {"input_dir": top}

    return spoil


def two_raw(t):
    with_raw(t, top := t.root.parent / "top", "rawdata")
    shutil.copytree(top / "rawdata", top / "rawbids")


def plain_images(shift):
    def spoil(t):
        save(t.root / "a.nii", signal())
        save(t.root / "b.nii", signal(seed=1), AFFINE + np.outer([shift, 0, 0, 0], [0, 0, 0, 1]))
        columns = {"subject": "12", "bold": ["a.nii", "b.nii"], "events": [t.first.events] * 2}
        write_table(t.root / "a.tsv", columns)
        return {"samples": t.root / "a.tsv"}

    return spoil


def smoothed(t):
    only(("01", {"space": "T1w"}))(t)
    save(t.root / f"{RAW}_space-MNI152Lin_desc-smooth_bold.nii.gz", signal())


def unknown_motion(t):
    np.savetxt(t.root / "m.txt", np.random.default_rng(0).normal(size=(72, 6)))
    return {"samples": sheet_of(t, t.first.bold, confounds="m.txt")}


def named_motion(t):
    (t.root / "m.txt").rename(t.root / "m.1D")
    sheet_of(t, t.first.bold, confounds="m.1D")


def three_runs(onsets, duration, more):
    def spoil(t):
        for run in (t.first, *(t.add("01", f"_run-{k}") for k in (2, 3))):
            write_events(run.events, onsets, duration, more=more)

    return spoil


JITTERED = np.cumsum(np.random.default_rng(0).uniform(6, 14, 10))
PREDICTED, TONE = {"design__reference": "predicted"}, {"select__trial_types": "tone"}
COHORTS = [{"space": "MNIInfant", "form": f"_cohort-{k}"} for k in (1, 2)]
VISITS = [("01", cohort | {"session": k}) for k, cohort in enumerate(COHORTS, 1)]
NATIVE = [(label, {"space": "T1w"}) for label in ("01", "02")]
PROBES = [(t + 6, 1, "probe") for t in ONSETS]
BLOCKS = [(0, 14, "tone"), (14, 20, "foot"), (50, 14, "tone"), (64, 16, "foot")]
NO_COVARIATES = {"participants__covariates": []}
CASES = [
    Case(
        "the modulation is 0",
        table(modulation=[1] * 7 + [0]),
        {"select__rows": {"modulation": "any"}},
    ),
    Case(
        "the trial_type is missing",
        table(trial_type=["a"] * 7 + ["n/a"]),
        {"select__trial_types": ["a", "trial"]},
    ),
    Case(
        "add it to select.rows",
        table({"select__rows": {"hand": "left"}}, hand=["left"] * 7 + ["left."]),
        {"select__rows": {"hand": ["left", "left."]}},
    ),
    Case(
        "add it to select.trial_types",
        table({"select__trial_types": ["face"]}, trial_type=["face"] * 7 + ["faces"]),
        {"select__trial_types": ["face", "faces"]},
    ),
    Case("has no column named x", people(), NO_COVARIATES),
    Case("is collinear with", people(twice=[2, 4, 6, 8, 10, 12]), NO_COVARIATES),
    Case("the covariate age is constant", people(age=[30] * 6), NO_COVARIATES),
    Case("Set select.task to one", also("01", task="other"), {"select__task": "beep"}),
    Case("has no run in the space", also("02", space="T1w"), edit=also("02")),
    Case(
        "change select.space or",
        only(("01", {"space": "T1w"}), ("02", {"space": "T1w"}), ("02", {})),
        {"select__space": "T1w"},
    ),
    Case("another, set select.space", also("01", space="T1w"), {"select__space": "T1w"}),
    Case("set select.resolution", also("01", form="_res-1"), {"select__resolution": 1}),
    Case("Change select.subjects", setting(select__subjects=7), {"select__subjects": 1}),
    Case("set select.raw to true", derivative("fmriprep", transforms=True), {"select__raw": True}),
    Case("give that folder as the input", derivative("own"), edit=lambda t: {"input_dir": t.root}),
    Case(
        "set events_dir to that", two_raw, edit=lambda t: {"events_dir": t.root / "../../rawbids"}
    ),
    Case("Set select.subjects to", only(*zip("12", COHORTS, strict=True)), {"select__subjects": 1}),
    Case("with select.sessions", only(*VISITS), {"select__sessions": 1}),
    Case("set select.space to native", plain_images(0), {"select__space": "native"}),
    Case("normalised, set select.space", plain_images(2), {"select__space": "MNI152Lin"}),
    Case("is already smoothed", smoothed, {"select__space": "T1w"}),
    Case(
        "set err.scope to", only(*NATIVE, given={"err__scope": "group"}), {"err__scope": "subject"}
    ),
    Case("Set modules.scope to group", also("02"), {"modules__scope": "group"}),
    Case("Set design.t_r, in seconds", no_t_r, {"design__t_r": 1.5}),
    Case("or set design.t_r.", sidecar(RepetitionTime=1500), {"design__t_r": 1.5}),
    Case("Write it in seconds", sidecar(RepetitionTime=1500), edit=sidecar(RepetitionTime=1.5)),
    Case("Headers are often wrong", without("sidecar"), {"design__t_r": 1.5}),
    Case(
        "set design.slice_time_ref",
        sidecar(RepetitionTime=1.5, SliceTimingCorrected=True),
        {"design__slice_time_ref": 0.5},
    ),
    Case("toffset puts the first", with_toffset, {"design__slice_time_ref": 0.5}),
    Case("set design.period to auto", setting(design__period=11.5), {"design__period": "auto"}),
    Case("has no events", events_elsewhere, edit=lambda t: {"events_dir": t.root / "../logs"}),
    Case("has no events", without("events"), {"design__period": 12, "design__first_onset": 6}),
    Case(
        "For blocks, set err.window",
        without("events", {"design__period": 12, "design__first_onset": 6}),
        {"err__window": [3, 11]},
    ),
    Case("to volumes", events(ONSETS / 1.5), {"design__onset_unit": "volumes"}),
    Case("to milliseconds", events(ONSETS * 1e3, 1e3), {"design__onset_unit": "milliseconds"}),
    Case(
        "change design.onset_unit",
        events(ONSETS * 10, 10, given={"design__onset_unit": "volumes"}),
        {"design__onset_unit": "seconds"},
        events(),
    ),
    Case(
        "Check the TR and design.onset_unit",
        setting(design__onset_unit="milliseconds"),
        {"design__onset_unit": "seconds"},
    ),
    Case("in the unit of the onsets", events(duration=200), edit=events(duration=0.2)),
    Case("Rename it, and give it", table(duration_ms=[1] * 8), edit=table(duration=[1] * 8)),
    Case("Change select.trial_types", setting(select__trial_types="tome"), TONE),
    Case("to choose otherwise", events(more=[(1, 1, "rest")]), TONE),
    Case("set select.trial_types to the first", events(more=PROBES), TONE),
    Case("work alone: tone", events(more=[(t + 1, 11, "probe") for t in ONSETS]), TONE),
    Case("To contrast one type", lambda t: three_runs([], 0, BLOCKS)(t) or PREDICTED, TONE),
    Case("To keep the types apart", events(more=[(t + 1, 1, "b") for t in ONSETS]), PREDICTED),
    Case("sinusoidal response is weak", three_runs(np.arange(4) * 26, 23, ()), PREDICTED),
    Case("is periodic only in", also("02", onsets=JITTERED), PREDICTED),
    Case(
        "is group, but only", also("02", onsets=JITTERED, given={"err__scope": "group"}), PREDICTED
    ),
    Case(
        "Set design.reference to auto",
        lambda t: (
            three_runs(np.cumsum(np.random.default_rng(0).uniform(2, 7, 21)), 0.5, ())(t)
            or {"design__reference": "sinusoid"}
        ),
        {"design__reference": "auto"},
    ),
    Case(
        "Set err.window to auto", setting(err__window=[2, 10], **PREDICTED), {"err__window": "auto"}
    ),
    Case(
        "Set select.type_column",
        table(kind="ab" * 4, label="xxyy" * 2),
        {"select__type_column": "kind"},
    ),
    Case("To use another column", table(kind="ab" * 4), {"select__type_column": "kind"}),
    Case(
        "Change select.rows",
        table({"select__rows": {"hand": "x"}}, hand="l" * 8),
        {"select__rows": {"hand": "l"}},
    ),
    Case(
        "set select.rows to {a: any}",
        table(onset=np.arange(6, 102, 6), a=[1, "n/a"] * 8, b=["n/a", 1] * 8),
        {"select__rows": {"a": "any"}},
    ),
    Case("Raise phase.max_fd", setting(phase__max_fd=0.1), {"phase__max_fd": 9}),
    Case("Add its motion", without("confounds", {"phase__max_fd": 9}), edit=confounds(**motion())),
    Case("a list of its columns", confounds(a=motion()["csf"]), {"phase__confounds": "a"}),
    Case("phase.confounds to none", confounds(trans_x=[1, 2]), {"phase__confounds": "none"}),
    Case(
        "set phase.confounds to auto",
        without("confounds", {"phase__confounds": "tissue"}),
        {"phase__confounds": "auto"},
    ),
    Case("Did you mean csf?", setting(phase__confounds="cssf"), {"phase__confounds": "csf"}),
    Case(
        "leave the column out",
        confounds({"phase__confounds": "a, b"}, a=motion()["csf"], b=["n/a"] * 72),
        {"phase__confounds": "a"},
    ),
    Case("Name the file rp_", unknown_motion, edit=named_motion),
    Case(
        "Remove or rename one",
        lambda t: (
            only(("01", {"run": "_acq-a_run-1"}))(t)
            or write_events(t.first.events.rename(t.root / f"{RAW}_acq-a_events.tsv"), ONSETS + 1)
            or write_events(t.root / f"{RAW}_run-1_events.tsv")
        ),
        edit=lambda t: (t.root / f"{RAW}_acq-a_events.tsv").unlink(),
    ),
]


def series(*names, frame=FRAME, given=None, images=False):
    """XCP-D's time series under these `names`, beside the images or in their place."""

    def spoil(t):
        if not images:
            t.first.remove()
        for name in names:
            xcp_d(t.root, f"{name}_timeseries.tsv", frame)
        return given

    return spoil


def listed_series(values, given=None, **options):
    def spoil(t):
        np.save(t.root / "a.npy", values)
        own = stored.sheet(t.root, "a.npy", **options) | (given or {})
        return {key: str(v) if isinstance(v, Path) else v for key, v in own.items()}

    return spoil


def listed_matrices(*diagonals, scale=1):
    def spoil(t):
        files = [f"m{k}.npy" for k in range(len(diagonals))]
        for k, diagonal in enumerate(diagonals):
            matrix = scale * np.corrcoef(stored.BRAIN.series(k).T)
            np.fill_diagonal(matrix, diagonal)
            np.save(t.root / files[k], matrix if scale == 1 else np.abs(matrix).round())
        write_table(t.root / "a.tsv", {"subject": range(1, len(files) + 1), "matrix": files})
        return {"samples": str(t.root / "a.tsv")}

    return spoil


def atlas(t):
    labels = 1 + np.arange(7 * 6 * 5, dtype="i2").reshape(7, 6, 5) % 30
    save(t.root / "atlas.nii.gz", labels)
    return {"parcels__atlas": str(t.root / "atlas.nii.gz"), "parcels__band": [0.02, 0.1]}


def networks(t):
    """The parcels of the stored series as an image, and two networks that divide it."""
    labels = np.resize(np.array(stored.IDS, dtype="i2"), (7, 6, 5))
    save(t.root / "atlas.nii.gz", labels)
    save(t.root / "networks.nii.gz", 1 + (labels > 30).astype("i2"))
    return {f"parcels__{key}": str(t.root / f"{key}.nii.gz") for key in ("atlas", "networks")}


def in_two_hashes(t):
    only(*(("01", {"run": f"_hash-{label}"}) for label in ("a1", "b2")))(t)


def one_without_events(tiny):
    tiny.add("02").events.unlink()
    return atlas(tiny) | {"parcels__only": True}


def scrubbed_task(t):
    series("seg-A_desc-denoiseScrubbing.5")(t)
    write_events(t.root / "task-rest_events.tsv")


def filtered(low, high, voxels=False):
    def spoil(t):
        band = {"High-pass cutoff (Hz)": low, "Low-pass cutoff (Hz)": high}
        t.first.describe(RepetitionTime=1.5, SoftwareFilters={"Bandpass filter": band})
        return {} if voxels else atlas(t) | {"parcels__only": True}

    return spoil


def by_session(t):
    """Six subjects in two sessions, with a drug in the second."""
    only(*((f"0{k}", {"session": name}) for k in range(1, 7) for name in "ab"))(t)
    rows = {"subject": np.repeat(range(1, 7), 2), "session": "ab" * 6, "drug": "nynnnynnnynn"}
    write_table(t.root / "participants.tsv", rows)
    return {"participants__compare": ["drug"]}


def and_set(spoil, **given):
    return lambda t: (spoil(t) or {}) | given


BALL = {"lesions": {"x": {"centre": [0, 0, 0], "radius": 1}}}
NO_ORIENTATION = {"parcels.band": [0.025, 0.3]}
ROWS = {"parcels__orientation": "volumes_in_rows"}
BY_ARM = {"participants__compare": ["arm"], "participants__covariates": ["site"]}
FIXED, ENSEMBLE = ({"parcels__modules": name} for name in ("networks", "auto"))
CASES += [
    Case("images need an atlas too", setting(parcels__only=True), edit=atlas),
    Case("the study has none", setting(lesions={"x": ["1"]}), edit=atlas),
    Case(
        "cannot be placed",
        listed_series(CLEAN, BALL, table={"name": NAMES}),
        {"lesions": {"x": ["1"]}},
    ),
    Case("holds no parcel's", listed_series(CLEAN, BALL), {"lesions": {"x": NAMES[:1]}}),
    Case("takes any design", events(np.arange(0, 108, 1.5), 1.5), edit=atlas),
    Case(
        "set parcels.only to true",
        series("seg-A", images=True),
        {"parcels__only": True, "select__task": "rest"},
    ),
    Case("Set select.atlas to one", series("seg-A", "seg-B"), {"select__atlas": "A"}),
    Case(
        "choose among them with select.atlas",
        series("seg-A", given={"parcels__atlas": "schaefer100"}),
        {"parcels__atlas": None, "select__atlas": "A"},
    ),
    Case(
        "Set select.denoising", series("seg-A_desc-x", "seg-A_desc-y"), {"select__denoising": "x"}
    ),
    Case("Set select.denoising to one of those", in_two_hashes, {"select__denoising": "a1"}),
    Case("set parcels.regress_task to false", scrubbed_task, {"parcels__regress_task": False}),
    Case("No events were found", one_without_events, {"parcels__regress_task": False}),
    Case("that the filter passed", filtered(0.2, 0.3), {"parcels__band": [0.2, 0.3]}),
    Case("takes any design: set", filtered(0.01, 0.08, voxels=True), edit=atlas),
    Case("Lower parcels.band", listed_series(CLEAN, t_r=6), {"parcels__band": [0.01, 0.08]}),
    Case("Set parcels.orientation to", listed_series(CLEAN[:30], NO_ORIENTATION), ROWS),
    Case("wrong, set parcels.orientation", listed_series(CLEAN.cumsum(axis=0), table=None), ROWS),
    Case(
        "Parcels of small modules",
        listed_series(CLEAN, FIXED, table={"name": NAMES, "network": "a" * 27 + "bbb"}),
        ENSEMBLE,
    ),
    Case(
        "fewer than two networks",
        listed_series(CLEAN, FIXED, table={"name": NAMES}),
        ENSEMBLE,
    ),
    Case(
        "set parcels.networks",
        listed_series(CLEAN, FIXED, table={"index": stored.IDS}),
        edit=networks,
    ),
    Case(
        "neither an image nor coordinates",
        listed_series(CLEAN, {"parcels__networks": "networks.nii.gz"}, table={"index": stored.IDS}),
        edit=networks,
    ),
    Case(
        "as smoothly as volumes do",
        listed_series(CLEAN[:60].cumsum(axis=1).cumsum(axis=1).T, {"parcels__band": [0.02, 0.3]}),
        {"parcels__orientation": "parcels_in_rows"},
    ),
    Case("weights of direct links", listed_matrices(0, scale=500), {"parcels__matrix": "weights"}),
    Case("matrices in one form", listed_matrices(1, np.inf), {"parcels__matrix": "fisher"}),
    Case("no other matrix decides", listed_matrices(0), {"parcels__matrix": "pearson"}),
    Case("is added to its covariates", moving, {"participants__adjust_motion": False}),
    Case(
        "rests on one subject",
        and_set(people(arm="aaabbb", site="xxyyyy"), **BY_ARM),
        {"participants__covariates": []},
    ),
    Case(
        "so it has no reference",
        and_set(people(age=[3, 1, 4, 1, 5, 9]), participants__reference={"score": "1"}),
        {"participants__reference": {}},
    ),
    Case("Choose one session", by_session, {"select__sessions": ["b"]}),
    Case(
        "Give a weight for each",
        and_set(
            by_session,
            participants__compare=[],
            participants__within="session",
            participants__contrasts={"up": [-1, 0, 1]},
        ),
        {"participants__contrasts": {"up": [-1, 1]}},
    ),
]


def heard(tiny, given):
    """All that `check` says, and whether every subject can run."""
    try:
        survey = review(tiny.settings(**given))
    except InputError as error:
        return str(error), False
    notes = [note for subject in survey.study.subjects for note in subject.notes]
    return "\n".join([*survey.study.notes, *notes, *survey.problems]), not survey.problems


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    def follow(case):
        tiny = Tiny(tmp_path_factory.mktemp("advice") / "study")
        given = case.spoil(tiny) or {}
        before = heard(tiny, given)[0]
        return before, *heard(tiny, given | case.fix | ((case.edit and case.edit(tiny)) or {}))

    return [follow(case) for case in CASES]


pytestmark = pytest.mark.xdist_group("advice")


@pytest.mark.parametrize("number", range(len(CASES)), ids=[case.words for case in CASES])
def test_the_fix_gets_past_the_message(outcomes, number):
    before, after, runs = outcomes[number]
    assert CASES[number].words in before
    assert CASES[number].words not in after
    assert runs, after


def test_every_message_that_tells_to_change_a_setting_is_followed(outcomes):
    keys = "|".join(re.escape(key) for key in SCHEMAS if "." in key)
    advice = re.compile(rf"\b(set|change|raise|lower|with|out of) ({keys})", re.IGNORECASE)
    files = [*ROOT.glob("nonpipe/study/**/*.py"), ROOT / "nonpipe/run/checks.py"]
    files.remove(ROOT / "nonpipe/study/images/meshes.py")  # tests/surface follows its advice
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text()))]
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    said = "\n".join(before for before, *_ in outcomes)
    assert len(told := list(filter(advice.search, texts))) > 30
    # A named atlas has to be downloaded, which tests/parcels does from a mock.
    assert [text for text in told if text not in said and "and coordinates" not in text] == []
