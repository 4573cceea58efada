"""The estimator reads the same data alike, in whatever container and however it was edited."""

from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from nilearn.image import get_data

from nonpipe.errors import Excluded, InputError
from nonpipe.model import InfluenceModel, folder
from nonpipe.model.messages import Wording
from nonpipe.simulate import Design, simulate_study
from nonpipe.stages.subject import phase
from tests.model.seen import seen
from tests.running import only
from tests.study.tiny import AFFINE, BRAIN, ONSETS, PEAK, Tiny, motion, signal

pytestmark = [
    pytest.mark.xdist_group("containers"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
QUICK = {"couplings.method": "gaussian", "group_network.enabled": False, "modules.min_size": 10}
QUICK |= {"evidence": {"reliability": False, "significance": False}}
LABELS = ["01", "02"]


def given_as(*arguments, t_r=None, mask_img=None, own=QUICK, **options):
    return seen(InfluenceModel(t_r, mask_img, own), *arguments, **options)


def scanned(own):
    """Each subject with its scan and its trials, which are all that later stages get."""
    return [(s, *phase.run(s, own.settings.phase)[:2]) for s in own.study.subjects]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """For each of two subjects: its run, events with rest between trials, confounds and mask."""
    study = tmp_path_factory.mktemp("containers")
    simulate_study(study, Design(subjects=2, trials=14, voxel_size=9, amplitude=3))
    endings = ("bold.nii.gz", "events.tsv", "timeseries.tsv", "mask.nii.gz")
    found = [[only(study, f"sub-{label}/func/*_{end}") for label in LABELS] for end in endings]
    for path in found[1]:
        trials = table(path)
        rest = trials.assign(onset=trials.onset + 5, trial_type="rest")
        pd.concat([trials, rest]).to_csv(path, sep="\t", index=False)
    return found


@pytest.fixture(scope="module")
def expected(files):
    return scanned(given_as(*files[:3], mask_img=files[3]))


def table(path):
    return pd.read_csv(path, sep="\t")


def after(action):
    def load(path):
        action(image := nibabel.load(path))
        return image

    return load


def repaired(spoil, repair):
    """An image that is wrong on disk, under its own name, and is set right in memory."""

    def load(path):
        right = nibabel.load(path)
        wrong = path.parents[2] / spoil.__name__ / path.name
        wrong.parent.mkdir(exist_ok=True)
        for sidecar in path.parent.glob("*_bold.json"):
            wrong.with_name(sidecar.name).write_bytes(sidecar.read_bytes())
        if not wrong.exists():
            spoil(right).to_filename(wrong)
        repair(image := nibabel.load(wrong), right)
        return image

    return load


def moved(image):
    return nibabel.Nifti1Image(image.dataobj, image.affine + np.eye(4, k=3) * 30, image.header)


def blank(image):
    return nibabel.Nifti1Image(np.ones(image.shape, "i2"), image.affine, image.header)


IMAGES = [
    str,
    Path,
    nibabel.load,
    after(lambda image: image.get_fdata()),
    after(lambda image: image.get_fdata(dtype="f4")),
    after(get_data),
    repaired(moved, lambda image, right: image.set_sform(right.affine)),
    repaired(moved, lambda image, right: image.header.set_sform(right.affine)),
    repaired(moved, lambda image, right: np.copyto(image.affine, right.affine)),
    repaired(blank, lambda image, right: np.copyto(image.get_fdata(), right.get_fdata())),
]
EVENTS = [
    str,
    table,
    lambda path: table(path).set_index("trial_type"),
    lambda path: table(path).set_index("onset", drop=False),
    lambda path: table(path).set_index(["onset", "trial_type"]).sample(frac=1, random_state=0),
    lambda path: table(path).set_index("trial_type").rename_axis(None),
    lambda path: table(path).astype({"trial_type": "category"}),
    lambda path: table(path).assign(onset=lambda t: pd.to_timedelta(t.onset, "s")),
    lambda path: table(path).to_dict("list"),
]
CONFOUNDS = [
    str,
    table,
    lambda path: table(path).set_index("trans_x"),
    lambda path: table(path)[list(motion())[:6]].to_numpy(),
    lambda path: pd.DataFrame(table(path)[list(motion())[:6]].to_numpy()),
]


def object_array(values):
    array = np.empty(len(values), dtype=object)
    for place, value in enumerate(values):
        array[place] = value
    return array


LISTS = [list, tuple, iter, object_array, lambda own: pd.Series(object_array(own), index=[7, 3])]
SUBJECTS = [lambda _: None, np.array, pd.Index, pd.Categorical, pd.DataFrame, *LISTS]


def each(forms):
    return st.tuples(st.sampled_from(LISTS), *[st.sampled_from(forms)] * len(LABELS))


@settings(derandomize=True, deadline=None, max_examples=15, database=None, phases=[Phase.generate])
@given(st.tuples(*map(each, (IMAGES, EVENTS, CONFOUNDS, IMAGES))), st.sampled_from(SUBJECTS))
def test_every_container_gives_the_same_result(files, expected, drawn, as_subjects):
    bolds, events, confounds, masks = (
        container([form(path) for form, path in zip(forms, paths, strict=True)])
        for (container, *forms), paths in zip(drawn, files, strict=True)
    )
    found = scanned(given_as(bolds, events, confounds, as_subjects(LABELS), mask_img=masks))
    assert [subject.label for subject, *_ in found] == LABELS
    for (_, scan, trials), (_, right, its_trials) in zip(found, expected, strict=True):
        np.testing.assert_array_equal(
            scan.space.world(scan.voxels), right.space.world(right.voxels)
        )
        np.testing.assert_array_equal(trials.unpack(), its_trials.unpack())


def phases(*arguments, own=None, **options):
    """The first subject, its scan and its trials."""
    return scanned(given_as(*arguments, own={"phase.smoothing_fwhm": 0} | (own or {}), **options))[
        0
    ]


@pytest.fixture
def run(tmp_path):
    return Tiny(tmp_path).first


def test_an_edited_tr_counts_and_the_sidecar_gets_a_note(run):
    image = nibabel.load(run.bold)
    image.header.set_zooms((3, 3, 4, 1.6))
    subject, *_ = phases(image, run.events)
    assert subject.runs[0].t_r == 1.6
    said = Wording([], "the edited header")(subject.notes[0])
    assert "the sidecar gives a TR of 1.5 s, but 1.6 s from the edited header" in said
    assert phases(image, run.events, t_r=np.float32(1.4))[0].runs[0].t_r == 1.4
    assert phases(image, run.events, own={"design.t_r": 1.4})[0].runs[0].t_r == 1.4


def test_a_mask_that_was_edited_counts(run):
    for values in (get_data, nibabel.Nifti1Image.get_fdata):
        values(mask := nibabel.load(run.mask))[:3] = 0
        assert len(phases(run.bold, run.events, mask_img=mask)[1].voxels) == BRAIN[3:].sum()


@pytest.mark.parametrize("width", [1, 6, 9, 12])
def test_all_confounds_without_names_are_regressed_out(run, width):
    values = np.random.default_rng(0).normal(size=(72, width)).round(4)
    values[:, 0] = np.arange(72) if width == 9 else values[:, 0]  # as AFNI's -dfile starts
    named = pd.DataFrame(values).add_prefix("c")
    right = phases(run.bold, run.events, named, own={"phase.confounds": list(named)})[2].unpack()
    forms = [values, [values], values[None], values.tolist(), pd.DataFrame(values)]
    for form in forms + [values[:, 0], pd.Series(values[:, 0])] * (width == 1):
        np.testing.assert_allclose(phases(run.bold, run.events, form)[2].unpack(), right, atol=1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"confounds": np.zeros((9, 2))}, "confounds: has 9 rows"),
        ({"events": [pd.DataFrame({"onset": [6, "x"]})]}, r"events\[0\], row 2 .*: onset is 'x'"),
        ({"run_imgs": nibabel.Nifti1Image(PEAK, AFFINE)}, r"run_imgs\[0\]: is a 3-D image"),
        ({"subjects": {"a"}}, "subjects: is a set"),
        ({"participants": pd.DataFrame({"id": ["01"]})}, "participants: has no column named a"),
    ],
)
def test_a_message_names_the_argument_and_no_temporary_file(change, words):
    bold, own = nibabel.Nifti1Image(signal(), AFFINE), {"participants.compare": ["a"]}
    arguments = {"run_imgs": bold, "events": pd.DataFrame({"onset": ONSETS})} | change
    with pytest.raises(InputError, match=words) as error:
        InfluenceModel(1.5, None, own if "participants" in change else {}).fit(**arguments)
    assert "/" not in str(error.value).replace("n/a", "")


def test_a_stages_message_names_the_argument_too(run):
    own = given_as(run.bold, run.events, mask_img=nibabel.Nifti1Image(0 * PEAK, AFFINE))
    with pytest.raises((InputError, Excluded)) as error:
        scanned(own)
    said = Wording([Path(own.settings.samples).parent])(str(error.value))
    assert "Fix or remove mask_img." in said
    assert "/" not in said


def test_runs_that_no_name_tells_apart_get_a_note(files):
    images = [
        nibabel.Nifti1Image(own.get_fdata(), own.affine) for own in map(nibabel.load, files[0])
    ]
    own = given_as(images, files[1], t_r=1.5)
    assert [subject.n_trials for subject in own.study.subjects] == [28]
    assert "No file name gives the subject of run_imgs[0], run_imgs[1]," in own.warnings


def test_a_file_that_is_unavailable_fails_the_fit_and_excludes_nobody(run, monkeypatch):
    start = folder.run_workflow

    def start_without_the_file(*arguments):
        run.bold.unlink()
        start(*arguments)

    monkeypatch.setattr(folder, "run_workflow", start_without_the_file)
    with pytest.raises(InputError, match=r"bold\.nii\.gz"):
        InfluenceModel().fit(run.bold, run.events)
