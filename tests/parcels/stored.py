"""One small run of parcel time series, stored as each tool stores it."""

import json
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from nibabel import cifti2
from scipy.io import savemat

from nonpipe.config import layers
from nonpipe.simulate.parcels import ParcelBrain, ParcelDesign
from nonpipe.stages import inputs
from nonpipe.study.survey import survey_study
from tests.study.tiny import write_table

T_R, COUNT, VOLUMES = 1.5, 30, 120
BRAIN = ParcelBrain(ParcelDesign(parcels=COUNT, modules=2, volumes=VOLUMES, connectors=0))
CLEAN = BRAIN.series(0).round(3)
IDS = [2 * k + 3 for k in range(COUNT)]  # with gaps
NAMES = [f"{'LR'[k % 2]} area {chr(97 + k // 2)}" for k in range(COUNT)]
TABLE = {"index": IDS, "name": NAMES, "network": [f"N{m}" for m in BRAIN.modules]}
TABLE |= dict(zip("xyz", BRAIN.positions.T, strict=True))
FRAME = pd.DataFrame(CLEAN, columns=NAMES)
SHUFFLE = np.random.default_rng(0).permutation(COUNT)
SHUFFLED = [NAMES[k] for k in SHUFFLE]
TIMES = 0.75 + T_R * np.arange(VOLUMES)


def ptseries(path, values=CLEAN, names=NAMES, t_r=T_R):
    vertices = (cifti2.BrainModelAxis.from_surface([k], 99, "CortexLeft") for k in range(99))
    parcels = cifti2.ParcelsAxis.from_brain_models(list(zip(names, vertices, strict=False)))
    cifti2.Cifti2Image(values, (cifti2.SeriesAxis(0, t_r, len(values)), parcels)).to_filename(path)


def fslmeants(path):
    wide = np.zeros((VOLUMES, max(IDS)))
    wide[:, np.subtract(IDS, 1)] = CLEAN
    np.savetxt(path, wide, "%.6f", "  ", "  \n")


def cpac(separator):
    header = separator.join(f"#{IDS[k]}" for k in SHUFFLE)
    return lambda p: np.savetxt(p, CLEAN[:, SHUFFLE], "%.6f", separator, header=header, comments="")


def as_r(path):
    rows = [" ".join([f'"{k + 1}"', *map(str, row)]) for k, row in enumerate(CLEAN)]
    Path(path).write_text("\n".join([" ".join(f'"V{k + 1}"' for k in range(COUNT)), *rows]))


def cell(items):
    cells = np.empty((1, len(items)), dtype=object)
    for k, item in enumerate(items):
        cells[0, k] = item
    return cells


def matlab(**variables):
    return lambda path: savemat(path, variables, do_compression=True)


def as_hdf5(path, series=CLEAN[:, SHUFFLE], names=SHUFFLED):
    """As MATLAB saves a structure with -v7.3: transposed, and with references for a cell."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file["roi/series"] = series.T
        for k, name in enumerate(names):
            file[f"#refs#/{k}"] = np.array([[ord(letter)] for letter in name], dtype="u2")
            file[f"#refs#/{k}"].attrs["MATLAB_class"] = np.bytes_("char")
        references = [[file[f"#refs#/{k}"].ref] for k in range(len(names))]
        file.create_dataset("roi/names", data=references, dtype=h5py.ref_dtype)
    with Path(path).open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def conn(**more):
    names = ["Grey Matter", "CSF", "networks.Visual (1,2,3)", *(f"atlas.{n}" for n in SHUFFLED)]
    data = [CLEAN[:, :1] ** 2, CLEAN[:, :16], CLEAN[:, :1] ** 3, *CLEAN.T[SHUFFLE, :, None]]
    return matlab(
        names=cell([*names, "realignment"]),
        data=cell([*data, CLEAN[:, :6]]),
        xyz=cell([np.ones(3)] * len(names) + [np.full(3, np.nan)]),
        source=cell(["run.nii"]),
        **more,
    )


def titled(title):
    return lambda path: Path(path).write_text(title + FRAME.to_csv(index=False))


def with_unused_labels(path):
    wide = np.full((VOLUMES, max(IDS)), np.nan)
    wide[:, np.subtract(IDS, 1)] = CLEAN
    np.savetxt(path, wide, "%.6f", "\t")


LAYOUTS = {
    "clean.npy": lambda p: np.save(p, CLEAN),
    "transposed.npy": lambda p: np.save(p, CLEAN.T),
    "packed.npz": lambda p: np.savez(p, series=CLEAN, t_r=T_R),
    "numpy.txt": lambda p: np.savetxt(p, CLEAN),
    "commented.txt": lambda p: np.savetxt(p, CLEAN, header="extracted with nilearn"),
    "header.csv": lambda p: np.savetxt(
        p, CLEAN[:, SHUFFLE], delimiter=",", header=",".join(np.take(NAMES, SHUFFLE))
    ),
    "rows.csv": lambda p: np.savetxt(p, CLEAN.T, "%g", ","),
    "names.tsv": lambda p: FRAME.iloc[:, SHUFFLE].to_csv(p, sep="\t", index=False),
    "indexed.csv": lambda p: FRAME.to_csv(p),
    "named_rows.csv": lambda p: FRAME.T.iloc[SHUFFLE].to_csv(p),
    "excel.csv": lambda p: FRAME.to_csv(
        p, sep=";", decimal=",", index=False, encoding="utf-16", lineterminator="\r\n"
    ),
    "positions.tsv": lambda p: pd.DataFrame(CLEAN).to_csv(p, sep="\t", index=False),
    "ids.tsv": lambda p: pd.DataFrame(CLEAN, columns=IDS).iloc[:, SHUFFLE].to_csv(p, index=False),
    "r.txt": as_r,
    "abide.1D": cpac("\t"),
    "cpac.1D": cpac(","),
    "afni.netts": lambda p: np.savetxt(p, CLEAN.T, "%.6e", "\t"),
    "labelled.netts": lambda p: np.savetxt(
        p, np.c_[IDS, CLEAN.T][SHUFFLE], ["%d"] + ["%.6e"] * VOLUMES, "\t"
    ),
    "ROISignals_a.mat": lambda p: savemat(p, {"ROISignals": CLEAN, "other": np.ones((5, 7))}),
    "ROISignals_a.txt": lambda p: np.savetxt(p, CLEAN, "%24.16e", "\t", "\t\r\n"),
    "fslmeants.txt": fslmeants,
    "halfpipe.tsv": with_unused_labels,
    "title.csv": titled("Mean signals\n\n"),
    "padded_title.csv": titled("Mean signals of run 1" + "," * (COUNT - 1) + "\n"),
    "time_first.csv": lambda p: FRAME.set_axis(pd.Index(TIMES, name="time")).to_csv(p),
    "time_last.csv": lambda p: FRAME.assign(Time=TIMES).to_csv(p, index=False),
    "empty_rows.csv": lambda p: FRAME.reindex(range(VOLUMES + 3)).to_csv(p, index=False),
    "remarks.csv": lambda p: FRAME.assign(condition="rest").to_csv(p, index=False),
    "time_unnamed.txt": lambda p: np.savetxt(p, np.c_[TIMES, CLEAN]),
    "time_above.csv": lambda p: FRAME.set_axis(TIMES).T.to_csv(p),
    "hashed.tsv": lambda p: FRAME[SHUFFLED].add_suffix("_hash-0a1b").to_csv(p, index=False),
    "valid_names.csv": lambda p: (
        FRAME[SHUFFLED].rename(columns=lambda n: n.title().replace(" ", "")).to_csv(p, index=False)
    ),
    "writetable.csv": lambda p: (
        pd.DataFrame(CLEAN, columns=range(1, COUNT + 1)).add_prefix("Var").to_csv(p, index=False)
    ),
    "ascii.txt": lambda p: np.savetxt(p, CLEAN, "%16.7e", ""),
    "workspace.mat": matlab(
        ts=CLEAN[:, SHUFFLE],
        TR=T_R,
        labels=cell(SHUFFLED),
        xyz=BRAIN.positions,
        rp=CLEAN[:, :6],
        fc=np.corrcoef(CLEAN.T),
    ),
    "struct.mat": matlab(sub={"rest": {"ts": CLEAN.T[SHUFFLE], "ids": np.take(IDS, SHUFFLE)}}),
    "numbers.mat": matlab(ts=CLEAN[:, SHUFFLE], roi_num=np.take(IDS, SHUFFLE)),
    "lookup.mat": matlab(
        ts=CLEAN[:, SHUFFLE], labels=np.array([[IDS[k], NAMES[k]] for k in SHUFFLE], dtype=object)
    ),
    "regressed.mat": matlab(ts_nuisance_regressed=CLEAN, R=CLEAN[:, :24] ** 2),
    "bytes.npz": lambda p: np.savez(p, ts=CLEAN[:, SHUFFLE], labels=np.array(SHUFFLED, "S")),
    "float_ids.txt": lambda p: np.savetxt(p, np.r_[[IDS], CLEAN][:, SHUFFLE]),
    "comments.txt": lambda p: np.savetxt(
        p, CLEAN[:, SHUFFLE], header=",".join(SHUFFLED) + "\nTR=1.5"
    ),
    "moved.csv": lambda p: pd.DataFrame(CLEAN).iloc[:, SHUFFLE].to_csv(p, index=False),
    "characters.mat": matlab(ts=CLEAN[:, SHUFFLE], names=np.array(SHUFFLED)),
    "cells.mat": matlab(avg=cell(CLEAN.T[:, :, None])),
    "structs.mat": matlab(
        roi=np.array(
            [(NAMES[k], CLEAN[:, k]) for k in SHUFFLE], dtype=[("name", "O"), ("mean", "O")]
        )
    ),
    "hdf5.mat": as_hdf5,
    "ROI_Subject001_Condition000.mat": conn(data_sessions=np.ones(VOLUMES)),
    "named.npz": lambda p: np.savez(p, series=CLEAN[:, SHUFFLE], names=SHUFFLED),
    "wall.ptseries.nii": lambda p: ptseries(
        p, np.c_[CLEAN[:, 0] ** 2, CLEAN[:, SHUFFLE]], ["Medial_Wall", *np.take(NAMES, SHUFFLE)]
    ),
}


def sheet(folder, *files, table=TABLE, t_r=T_R, **columns):
    """The settings for a sample sheet with a subject for each file."""
    runs = {"subject": range(1, len(files) + 1), "timeseries": files, "t_r": [t_r] * len(files)}
    write_table(folder / "samples.tsv", runs | columns)
    if table:
        write_table(folder / "parcels.tsv", table)
    return {"samples": folder / "samples.tsv"} | {"parcels.table": table and folder / "parcels.tsv"}


def xcp_d(root, name, frame=FRAME, subject="01", sidecar=None):
    """Write one run. `name` is what follows the task in its file's name."""
    path = root / f"sub-{subject}/func/sub-{subject}_task-rest_{name}"
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.to_csv(path, sep="\t", index=False, na_rep="n/a")
    path.with_suffix(".json").write_text(json.dumps(sidecar or {"RepetitionTime": T_R}))
    return path


def resolved(given):
    plain = {key: str(v) if isinstance(v, Path) else v for key, v in given.items()}
    return layers.resolve([("", plain)])


def surveyed(given):
    return survey_study(resolved(given))


def correlation(given, subject=0):
    settings = resolved(given)
    study = survey_study(settings).accepted().parcels
    return inputs.read(study.subjects[subject], study.parcels, study.band).summary(study.parcels)[0]
