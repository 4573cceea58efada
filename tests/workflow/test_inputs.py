"""Untidy studies through the real workflow, and the real run in three forms."""

import shutil

import nibabel
import numpy as np
import pytest

from nonpipe.spaces import Grid
from tests.running import column, nonpipe, only, rows, snakemake, volume
from tests.study.tiny import Tiny, snapshot, write_table

QUICK = ["couplings.method=gaussian", "evidence.reliability=false", "evidence.significance=false"]


def nodes(folder, label):
    return rows(only(folder, f"sub-{label}/func/*_nodes.tsv"))


@pytest.mark.slow
def test_subjects_run_on_different_days_and_are_summed_later(small_study, tmp_path):
    study, out = tmp_path / 'Zoë\'s {study} "1"', tmp_path / "out"
    shutil.copytree(small_study, study)
    bold = only(study, "sub-02/func/*_bold.nii.gz")
    cropped = nibabel.load(bold).slicer[1:].as_reoriented([[0, -1], [1, 1], [2, 1]])
    nibabel.Nifti1Image(cropped.get_fdata(dtype="f4"), cropped.affine).to_filename(bold)
    confounds = only(study, "sub-03/func/*_timeseries.tsv")
    confounds.write_text("".join(confounds.read_text().splitlines(keepends=True)[:-1]))
    atlas = only(study, "truth/*desc-modules_dseg.nii.gz")
    options = ["--cores", 2, "--set", *QUICK, f"modules.atlas={atlas}"]
    before = snapshot(study)

    nonpipe("run", study, out, "participant", "--participant-label", "1", *options)
    assert not (out / "group").exists()
    assert not (out / "sub-02").exists()
    first_day = snapshot(out / "sub-01") | snapshot(only(out, "work/*/sub-01"))
    nonpipe("run", study, out, "participant", "--participant-label", "sub-03", *options, status=2)
    said = nonpipe("run", study, out, "group", *options)
    assert first_day.items() <= snapshot(out).items()
    assert snapshot(study) == before

    table = rows(only(out, "group/*_subjects.tsv"))
    assert [(row["subject"], row["status"]) for row in table] == [
        ("01", "ok"),
        ("02", "ok"),
        ("03", "excluded"),
    ]
    assert confounds.name in table[2]["reason"]
    assert f"sub-03 is excluded: {confounds}" in said
    assert float(table[0]["mean_fd"]) > 0

    assert "resampled to the grid of subject 01" in said
    pattern = "*stat-influence_statmap.nii.gz"
    one, two = (volume(only(out / f"sub-{label}/func", pattern)) for label in ("01", "02"))
    one[1:] += two[::-1]
    np.testing.assert_allclose(volume(only(out / "group", pattern)), one, atol=1e-6)

    found = nodes(out, "01")
    regions = volume(atlas)[*(column(found, axis, int) for axis in "ijk")]
    pairs = set(zip(column(found, "module"), regions, strict=True))
    assert sorted(region for _, region in pairs) == [1, 2, 3]


@pytest.mark.slow
def test_subjects_in_their_own_space_get_maps_and_no_group_map(small_study, tmp_path):
    labels = ["01", "02"]
    sheet = {
        "subject": labels,
        "bold": [only(small_study, f"sub-{label}/func/*_bold.nii.gz") for label in labels],
        "events": [only(small_study, f"sub-{label}/func/*_events.tsv") for label in labels],
    }
    write_table(tmp_path / "samples.tsv", sheet)
    out = tmp_path / "out"
    said = nonpipe("run", tmp_path / "samples.tsv", out, "--set", *QUICK, "select.space=T1w")
    assert "Normalise the images" in said
    assert len(list(out.glob("sub-*/func/*task-main_space-T1w_stat-influence*.nii.gz"))) == 2
    assert not list(out.glob("group/*.nii.gz"))


def test_plain_snakemake_refuses_what_check_refuses(tmp_path):
    tiny = Tiny(tmp_path / "study")
    tiny.first.describe(RepetitionTime=1500)
    said = snakemake("--config", f"input_dir={tiny.root}", f"output_dir={tmp_path}/out", status=2)
    assert f"{tiny.first.sidecar}: the sidecar gives 1500" in said
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_real_run_gives_the_same_nodes_in_three_forms(localizer, tmp_path):
    bold = only(localizer, "sub-02/func/*_bold.nii.gz")
    real = nibabel.load(bold)
    image = nibabel.Nifti1Image(real.dataobj.get_unscaled(), real.affine, real.header)

    def save(part, path):
        # With the run's own scale; nibabel would choose a new one, and round the values.
        part.header.set_slope_inter(real.dataobj.slope, real.dataobj.inter)
        part.to_filename(path)

    (tmp_path / "volumes").mkdir()
    for number, part in enumerate(nibabel.four_to_three(image), start=1):
        save(part, tmp_path / f"volumes/f{number}.nii")
    events = only(localizer, "sub-02/func/*_events.tsv")
    sheet = {"subject": ["02"], "bold": ["volumes/f*.nii"], "events": [events], "t_r": [2]}
    write_table(tmp_path / "samples.tsv", sheet)
    flipped = tmp_path / "flipped"
    (flipped / "sub-02/func").mkdir(parents=True)
    for path in (events, only(localizer, "*_bold.json")):
        shutil.copyfile(path, flipped / path.relative_to(localizer))
    turned = image.as_reoriented(np.array([[0, -1], [1, 1], [2, 1]]))
    assert not Grid(turned.shape[:3], turned.affine).matches(Grid(image.shape[:3], image.affine))
    save(turned, flipped / bold.relative_to(localizer).with_suffix(""))

    found = []
    for k, source in enumerate([localizer, tmp_path / "samples.tsv", flipped]):
        options = ["--set", *QUICK, "modules.max_voxels=300", "--", "--until", "publish"]
        nonpipe("run", source, tmp_path / f"out{k}", *options)
        found.append(nodes(tmp_path / f"out{k}", "02"))
    bids, from_sheet, mirrored = found
    assert len(bids) > 500
    assert from_sheet == bids
    assert (column(mirrored, "i") == image.shape[0] - 1 - column(bids, "i")).all()
    for axis in "xyz":
        assert column(mirrored, axis) == pytest.approx(column(bids, axis), abs=2e-3)
    for name in ("module", "j", "k", "k_in", "k_out", "rank", "r_ci"):
        assert [row[name] for row in mirrored] == [row[name] for row in bids]
