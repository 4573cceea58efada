"""Each feature of the parcels through each interface, in a small and in a large study.

    python -m benchmarks.interfaces [small] [large]

The times include the report, except for the estimator, which draws none. The changes are made in
the finished folder of the series, one after the other. Run `make demo` first.
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nibabel
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from benchmarks.measuring import measure, nonpipe
from benchmarks.parcels import study
from nonpipe.bundle import WORKFLOW
from nonpipe.simulate import Design, simulate_study

SIZES = {"small": (6, 60), "large": (60, 180)}  # subjects and parcels
FIT = """
import json, sys, pandas
from nonpipe.model import InfluenceModel
settings = json.load(open(sys.argv[1]))
sheet, out = pandas.read_csv(settings.pop("samples"), sep="\\t"), settings.pop("output_dir")
model = InfluenceModel(1.5, settings=settings, output_dir=out, n_jobs=2)
runs, labels = sheet.iloc[:, 1].tolist(), sheet["subject"].astype(str).tolist()
model.fit(runs, subjects=labels, participants=sheet[["subject", "arm"]])
"""


def sheets(folder, subjects, parcels):
    """The settings of a study of series, of its matrices, and of images with an atlas."""
    sheet = pd.read_csv(study(folder, subjects, parcels) / "samples.tsv", sep="\t")
    series = [folder / name for name in sheet["timeseries"]]
    matrices = [path.with_suffix(".r.npy") for path in series]
    for source, path in zip(series, matrices, strict=True):
        np.save(path, np.corrcoef(np.load(source).T))
    simulate_study(folder / "images", Design(subjects=subjects, trials=24, voxel_size=6))
    images = sorted(folder.glob("images/sub-*/func/*_bold.nii.gz"))
    mask = nibabel.load(next(folder.glob("images/sub-*/func/*_mask.nii.gz")))
    voxels, labels = np.argwhere(mask.get_fdata()), np.zeros(mask.shape, np.int16)
    centres = np.random.default_rng(0).choice(voxels, parcels, replace=False)
    labels[*voxels.T] = KDTree(centres).query(voxels)[1] + 1
    nibabel.Nifti1Image(labels, mask.affine).to_filename(folder / "atlas.nii.gz")

    def given(column, files, **settings):
        path = folder / f"{column}.tsv"
        own = sheet.rename(columns={"timeseries": column}).assign(**{column: files})
        own.to_csv(path, sep="\t", index=False)
        return {"samples": str(path), "parcels": settings}

    table = str(folder / "parcels.tsv")
    return {
        "matrices": given("matrix", matrices, table=table),
        "images": given("bold", images, atlas=str(folder / "atlas.nii.gz"), only=True),
        "series": given("timeseries", series, table=table),
    }


def through(interface, settings, out, *more):
    """The seconds."""
    config = out.with_suffix(".json")
    config.write_text(json.dumps(settings | {"output_dir": str(out)}))
    if interface == "InfluenceModel":
        return measure(sys.executable, "-c", FIT, config)[0]
    options = "--configfile", config, "--cores", 2
    if interface == "nonpipe run":
        return nonpipe("run", settings["samples"], out, *options, *(["--", *more] * bool(more)))[0]
    where = "--snakefile", WORKFLOW / "Snakefile", "--directory", out.parent
    return measure(sys.executable, "-m", "snakemake", *where, *options, *more)[0]


def main(size, scratch):
    studies, times = sheets(scratch / "study", *SIZES[size]), {}
    series = studies["series"]
    changes = {
        "a comparison with edges": {"participants": {"compare": ["arm"], "edges": True}},
        "a lesion": {"lesions": {"some": [1, 2, 3]}},
        "a changed k_in": {"parcels": series["parcels"] | {"k_in": [4, 5, 6, 7, 8]}},
    }
    for number, interface in enumerate(["nonpipe run", "snakemake", "InfluenceModel"]):
        own = times[interface] = {}
        for name, settings in studies.items():
            own[name] = through(interface, settings, out := scratch / f"{name}{number}")
        for name, change in changes.items():
            own[name] = through(interface, settings := settings | change, out)
        own["no change"] = through(interface, settings, out)
        if interface != "InfluenceModel":
            own["a dry run"] = through(interface, settings, scratch / "dry", "--dry-run")
    table = f"parcels.table={series['parcels']['table']}"
    times["nonpipe run"]["check"] = nonpipe("check", series["samples"], "--set", table)[0]
    times = pd.DataFrame(times)
    print(size, times.round(1), (times / times.iloc[2, 0]).round(2), sep="\n", flush=True)


if __name__ == "__main__":
    for size in sys.argv[1:] or SIZES:
        with TemporaryDirectory() as name:
            main(size, Path(name))
