"""One matrix of correlations, stored as each tool stores it."""

from pathlib import Path

import numpy as np
import pandas as pd
from nibabel import cifti2
from scipy.io import savemat

from tests.parcels.stored import as_hdf5, cell
from tests.study.tiny import write_table


def with_diagonal(matrix, value):
    return np.where(np.eye(len(matrix), dtype=bool), value, matrix)


def fisher(r, diagonal):
    return with_diagonal(np.arctanh(with_diagonal(r, 0)), diagonal)


def lower(matrix, offset=-1):
    return matrix[np.tril_indices(len(matrix), offset)]


def pconn(path, values, names):
    size = len(names)
    vertices = (cifti2.BrainModelAxis.from_surface([k], size, "CortexLeft") for k in range(size))
    parcels = cifti2.ParcelsAxis.from_brain_models(list(zip(names, vertices, strict=True)))
    cifti2.Cifti2Image(values, (parcels, parcels)).to_filename(path)


def conn(path, z, names, positions):
    """`z` is (sources, sources, …). The targets are in another order, with a tissue among them."""
    targets = ["Grey Matter", *names[::-1]]
    values = np.concatenate([np.full_like(z[:, :1], 0.1), z[:, ::-1]], axis=1)
    xyz = cell([np.zeros(3), *positions[::-1]])
    savemat(path, {"Z": values, "names": cell(names), "names2": cell(targets), "xyz": xyz})


def ragged(path, rows):
    Path(path).write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))


def layouts(r, names, indices, positions):
    """For each file's name, a function that writes it, and the layer that holds `r`."""
    n, order = len(r), np.random.default_rng(0).permutation(len(r))
    shuffled, labels = r[np.ix_(order, order)], [names[k] for k in order]
    frame, other = pd.DataFrame(shuffled, labels, labels), r[::-1, ::-1]
    covariance, z = r * np.outer(*[np.linspace(1, 30, n)] * 2), fisher(r, 0)
    is_lower = np.tri(n, dtype=bool)
    wide = np.full((max(indices) + 1,) * 2, np.nan)
    wide[np.ix_(indices, indices)] = r
    in_conn, stacked = [f"atlas.{name}" for name in names], np.dstack([other, r])

    def tsv(table, **options):
        return lambda path: table.to_csv(path, sep="\t", na_rep="n/a", **options)

    def text(values, *style):
        return lambda path: np.savetxt(path, values, *style)

    def npy(values):
        return lambda path: np.save(path, values)

    def mat(**variables):
        return lambda path: savemat(path, variables, do_compression=True)

    def as_nilearn(matrix):
        return npy(lower(with_diagonal(matrix, matrix.diagonal() / np.sqrt(2)), 0))

    single = {
        "r.npy": npy(r),
        "xcp_d_relmat.tsv": tsv(frame, index_label="Node"),
        "giga_meas-PearsonCorrelation_relmat.tsv": tsv(
            pd.DataFrame(with_diagonal(r, np.linspace(0.3, 0.9, n))), index=False
        ),
        "halfpipe_desc-correlation_matrix.tsv": text(wide[1:, 1:], "%.10f", "\t"),
        "cpac_correlations.tsv": text(r, "%.18e", "\t"),
        "columns_reordered.csv": lambda path: frame[names].to_csv(path),
        "indices.csv": lambda path: pd.DataFrame(r, indices, indices).to_csv(path),
        "excel.csv": lambda path: frame.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
        "titled.csv": lambda path: Path(path).write_text(f"Correlations\n\n{frame.to_csv()}"),
        "r.txt": lambda path: frame.to_csv(path, sep=" ", index_label=False),
        "resultsROI_Subject001.mat": lambda path: conn(path, fisher(r, np.nan), in_conn, positions),
        "ROICorrelation_a.mat": mat(ROICorrelation=r),
        "ROICorrelation_FisherZ_a.txt": text(fisher(r, np.inf), "%24.16e", "\t"),
        "arctanh.txt": text(fisher(r, np.resize([np.nan, np.inf, 18.7], n))),
        "infinite.npy": npy(fisher(r, np.inf)),
        "ra.txt": text(with_diagonal(r, 0)),
        "za.txt": text(z),
        "r.pconn.nii": lambda path: pconn(path, shuffled, labels),
        "z.pconn.nii": lambda path: pconn(path, fisher(shuffled, 7.254), labels),
        "covariance.npy": npy(covariance),
        "percent.npy": npy(100 * r),
        "workspace.mat": mat(fc=shuffled, names=cell(labels), xyz=positions, TR=2),
        "hdf5.mat": lambda path: as_hdf5(path, shuffled, labels),
        "upper.csv": text(np.triu(r), "%.8f", ","),
        "blank_upper.csv": lambda path: frame.where(is_lower).to_csv(path),
        "blank_lower.csv": lambda path: frame.where(is_lower.T).to_csv(path),
        "ragged.txt": lambda path: ragged(path, [row[: k + 1] for k, row in enumerate(r)]),
        "nilearn.npy": as_nilearn(r),
        "nilearn_covariance.npy": as_nilearn(covariance),
        "lower_covariance.npy": npy(lower(covariance, 0)),
        "r_lower.txt": text(lower(r)),
        "r_upper.npy": npy(r[np.triu_indices(n, 1)]),
        "row.txt": text(r.reshape(1, -1)),
    }
    several = {
        "first_axis.npy": (npy(np.stack([other, r])), 2),
        "last_axis.mat": (mat(fc=stacked), 2),
        "cells.mat": (mat(fc=cell([other, r])), 2),
        "variables.npz": (lambda path: np.savez(path, one=other, two=r), "two"),
        "stacks.mat": (mat(rest=stacked[..., ::-1], film=stacked), "film:2"),
        "rows.txt": (text(np.stack([other.ravel(), r.ravel()])), 2),
        "r_triangles.npy": (npy(np.stack([lower(other), lower(r)])), 2),
        "resultsROI_Condition001.mat": (
            lambda path: conn(path, np.dstack([z / 2, fisher(r, np.nan)]), in_conn, positions),
            2,
        ),
    }
    return {name: (write, "n/a") for name, write in single.items()} | several


def sheet(folder, files, table=None, **columns):
    """The settings for a sample sheet with a subject for each file."""
    runs = {"subject": range(1, len(files) + 1), "matrix": files}
    write_table(folder / "samples.tsv", runs | columns)
    if table:
        write_table(folder / "parcels.tsv", table)
    return {"samples": folder / "samples.tsv", "parcels.table": table and folder / "parcels.tsv"}
