"""The speed and the memory of the parcel analysis.

    python -m benchmarks.parcels film FOLDER    against bctpy, which you install yourself
    python -m benchmarks.parcels fit            against the solver of the voxels
    python -m benchmarks.parcels subjects       1,000 against 100, with a comparison
    python -m benchmarks.parcels comparison     of 1,000 subjects, against their influence
    python -m benchmarks.parcels parcels        1,000 against 400, in one subject

Run `make demo` first, so that the kernels are compiled.
"""

import sys
import time
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.measuring import nonpipe
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.brain.couplings.newton import fit_newton
from nonpipe.brain.parcels.analytic import analytic_signal, continuous_correlation
from nonpipe.config.settings import ParcelsSettings
from nonpipe.simulate.parcels import ParcelBrain, ParcelDesign


def run(folder, out, *settings):
    table = f"parcels.table={folder}/parcels.tsv"
    return nonpipe("run", folder / "samples.tsv", out, "--cores", 2, "--set", table, *settings)[:2]


def film(scratch, folder):
    """The peer takes only degree, participation and betweenness, at the same densities."""
    import bct

    folder, asked = Path(folder), ParcelsSettings()
    modules = pd.factorize(pd.read_csv(folder / "parcels.tsv", sep="\t")["network"])[0] + 1
    ours = [run(folder, scratch / str(repeat))[0] for repeat in range(3)]
    start = time.perf_counter()
    for name in pd.read_csv(folder / "samples.tsv", sep="\t")["timeseries"]:
        r = np.corrcoef(np.load(folder / name).T.astype(float))
        for degree in map(sum, product(asked.k_in, asked.k_out)):
            links = bct.binarize(bct.threshold_proportional(r, degree / (len(r) - 1)))
            (
                bct.degrees_und(links),
                bct.participation_coef(links, modules),
                bct.betweenness_bin(links),
            )
    peer = time.perf_counter() - start
    print(f"nonpipe {np.round(ours)} s, bctpy {peer:.0f} s: {np.round(np.divide(ours, peer), 2)}")


def fit(_):
    design = ParcelDesign(parcels=360, modules=7)
    brain, usable, ratios = ParcelBrain(design), np.ones(design.volumes, dtype=bool), []
    for subject in range(6):
        how = design.t_r, (0.01, 0.1), np.empty((design.volumes, 0)), usable
        order = np.argsort(brain.modules, kind="stable")
        matrix = continuous_correlation(analytic_signal(brain.series(subject)[:, order], *how))
        times = [time.perf_counter()]
        infer_couplings(matrix, brain.modules[order], "gaussian", 1, 0)
        times.append(time.perf_counter())
        fit_newton(matrix, brain.modules[order], 1.0)
        before, now = np.diff([*times, time.perf_counter()])
        ratios.append(now / before)
    print(f"{now:.2f} s against {before:.2f} s; ratios {np.round(sorted(ratios[1:]), 2)}")


def study(folder, subjects, parcels):
    brain, labels = ParcelBrain(ParcelDesign(parcels=parcels)), range(subjects)
    folder.mkdir()
    for subject in labels:
        np.save(folder / f"{subject}.npy", brain.series(subject).astype("f4"))
    sheet = {"subject": labels, "timeseries": [f"{k}.npy" for k in labels], "t_r": 1.5}
    pd.DataFrame(sheet | {"arm": np.resize([*"ab"], subjects)}).to_csv(
        folder / "samples.tsv", sep="\t", index=False
    )
    table = {"network": brain.modules} | dict(zip("xyz", brain.positions.T, strict=True))
    pd.DataFrame(table).to_csv(folder / "parcels.tsv", sep="\t", index=False)
    return folder


def scaling(scratch, sizes, *settings):
    small, large = (
        run(study(scratch / str(k), *size), scratch / f"out{k}", *settings)
        for k, size in enumerate(sizes)
    )
    print(f"{large[0]:.0f} s and {large[1]:.0f} MB against {small[0]:.0f} s and {small[1]:.0f} MB")
    print(f"{large[0] / small[0]:.1f} times as long, and {large[1] / small[1]:.1f} times as large")


def subjects(scratch):
    scaling(scratch, [(100, 100), (1000, 100)], "participants.compare=arm")


def comparison(scratch):
    """Three contrasts in 17 sites. Their runs differ in length, so most are fitted again."""
    folder, out, rng = (
        study(scratch / "study", 1000, 200),
        scratch / "out",
        np.random.default_rng(0),
    )
    sheet = pd.read_csv(folder / "samples.tsv", sep="\t")
    sheet = sheet.assign(site=rng.integers(17, size=1000), sex=rng.choice([*"FM"], 1000))
    sheet.assign(age=rng.uniform(8, 40, 1000)).to_csv(folder / "samples.tsv", sep="\t", index=False)
    for name, site in zip(sheet["timeseries"], sheet["site"], strict=True):
        np.save(folder / name, np.load(folder / name)[4 * site :])
    columns = "[arm, age, sex]"
    asked = f"participants={{compare: {columns}, covariates: {columns}, site: site}}"
    influence, _, compared = (
        run(folder, out, asked, "parcels.orientation=volumes_in_rows", "--", "--until", rule)
        for rule in ("parcel_statistics", "parcel_measures", "comparison_maps")
    )
    print(f"{compared[0]:.0f} s and {compared[1]:.0f} MB against {influence[0]:.0f} s")
    print(f"{compared[0] / influence[0]:.2f} times as long")


def parcels(scratch):
    scaling(scratch, [(1, 400), (1, 1000)])


if __name__ == "__main__":
    case = {f.__name__: f for f in (film, fit, subjects, comparison, parcels)}[sys.argv[1]]
    with TemporaryDirectory() as name, threadpool_limits(1):
        case(Path(name), *sys.argv[2:])
