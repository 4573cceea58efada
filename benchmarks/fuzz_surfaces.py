"""A damaged GIFTI or CIFTI file must be read or get a message, within caps on time and memory.

python -m benchmarks.fuzz_surfaces [--seconds 180] [--seed 0] [--only NAME] [--keep FOLDER]

Half of the cases change one of the numbers in a file's XML, and leave the file well formed.
"""

import gzip
import logging
import re
import struct
import sys

import numpy as np
from nibabel import cifti2
from nibabel.gifti import GiftiDataArray, GiftiImage, GiftiMetaData

from benchmarks.fuzzing import INTEGERS, damaged, fuzz
from nonpipe.io import gifti
from nonpipe.io.images import image_header, read_volumes
from nonpipe.study.images.atlas import check_labels, read_atlas, region_names
from tests.surface import folded

NUMBERS = [*INTEGERS, -1, -(10**9), 10**7 - 1, 10**12, 99, "1e9", "1e999", "nan", "9_999_999", ""]


def valid_files(root):
    values, labels = folded.series()[:4], np.arange(2 * folded.N + 16, dtype="i4") % 3
    files = {"mesh": folded.save_meshes(root, "mesh.{}.surf.gii")}
    files["label"] = folded.save_pair(root, "label.{}.label.gii", labels[:-16], {1: "a", 2: "b"})
    for encoding in ("ASCII", "B64BIN", "B64GZ"):
        rows = [GiftiDataArray(row[: folded.N], encoding=encoding) for row in values]
        rows.append(
            GiftiDataArray(np.arange(folded.N, dtype="i4"), "node index", encoding=encoding)
        )
        for letter in "RL":
            files[encoding] = root / f"{encoding}.{letter}.func.gii"
            GiftiImage(darrays=rows, meta=GiftiMetaData(TimeStep="2")).to_filename(files[encoding])
    for letter in "RL":
        files["packed"] = root / f"packed.{letter}.gii.gz"
        files["packed"].write_bytes(gzip.compress(files["B64BIN"].read_bytes()))
    files["dtseries"] = folded.save_cifti(root / "a.dtseries.nii", values)
    table = cifti2.LabelAxis(["a"], {key: (str(key), (1, 0, 0, 1)) for key in range(3)})
    files["dlabel"] = folded.save_cifti(root / "label.dlabel.nii", labels[None].astype("f4"), table)
    return {name: (path, path.read_bytes()) for name, path in files.items()}


def make_case(name, content, rng):
    if rng.random() < 0.5 or name == "packed":
        return name, damaged(content, rng)
    is_cifti = name.startswith("d")
    end = struct.unpack_from("<q", content, 168)[0] if is_cifti else len(content)
    xml = content[552 * is_cifti : end].rstrip(b"\0")
    number = rng.choice(list(re.finditer(rb'(?<=[",>])-?[\d.]+', xml)))
    xml = xml[: number.start()] + str(rng.choice(NUMBERS)).encode() + xml[number.end() :]
    if not is_cifti:
        return name, xml
    xml += bytes(-(len(xml) + 8) % 16)
    start = content[:168] + struct.pack("<q", 552 + len(xml)) + content[176:544]
    return name, start + struct.pack("<ii", len(xml) + 8, 32) + xml + content[end:]


def read(path, _):
    if path.name.startswith("mesh"):
        gifti.require_folded(path)
    elif path.name.startswith("label"):
        check_labels(str(path)), read_atlas(str(path), None), region_names(str(path))
    else:
        header = image_header(path)
        header.space.upright().nearest(header.space, np.arange(header.space.size))
        list(read_volumes(header))


if __name__ == "__main__":
    logging.disable()
    sys.exit(fuzz(valid_files, make_case, read))
