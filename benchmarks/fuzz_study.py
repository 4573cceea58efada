"""A study with one damaged file must be read or get a message, in good time and little memory.

python -m benchmarks.fuzz_study [--seconds 180] [--seed 0] [--only NAME] [--keep FOLDER]

The study passes the checks of `nonpipe check`, and then its phases are fitted.
"""

import gzip
import logging
import sys
from contextlib import chdir

import nibabel
import numpy as np
from scipy.io import savemat

from benchmarks.fuzzing import damaged, fuzz
from nonpipe.config import layers
from nonpipe.run.checks import is_demo, review
from nonpipe.stages.subject import phase
from tests.study import tiny
from tests.surface import folded

SETTINGS = """
phase: {smoothing_fwhm: 0, max_fd: 50}
select:
  trial_types: [tone, trial]
err: {window: [2, 10]}
"""
TEXTS = {
    "fsl.txt": "".join(f"{onset} 1 1\n" for onset in tiny.ONSETS),
    "afni.1D": " ".join(f"{onset}*1:2" for onset in tiny.ONSETS) + "\n*\n",
    "rp_a.txt": "0.1 0.2 0.3 0.001 0.002 0.003\n0.2 0.1 0 0 0.001 0\n" * (tiny.VOLUMES // 2),
}


def valid_files(root):
    """Each file lies in a folder of its own, with a config.yaml that leads to it."""
    files = {}

    def study(name, more=""):
        (folder := root / name).mkdir()
        source = "samples: runs.tsv" if name in ("sheet", "spm", *TEXTS) else "input_dir: ."
        (folder / "config.yaml").write_text(f"{source}{SETTINGS}{more}")
        return folder

    for name in ("bold", "sidecar", "events", "mask", "confounds"):
        files[name] = getattr(tiny.Tiny(study(name)).first, name)
    tiny.Tiny(folder := study("config"))
    files["config"] = folder / "config.yaml"
    for name in ("sheet", "spm", *TEXTS):
        run = tiny.Tiny(folder := study(name)).first
        tiny.save(folder / "a.img", tiny.signal(), kind=nibabel.Spm2AnalyzeImage)
        files[name] = folder / {"sheet": "runs.tsv", "spm": "spm.mat"}.get(name, name)
        cells = {"names": "tone", "onsets": tiny.ONSETS, "durations": 1}
        savemat(folder / "spm.mat", {k: np.fromiter([v], object) for k, v in cells.items()})
        (folder / name).write_text(TEXTS.get(name, ""))
        events = run.events if name in ("sheet", "rp_a.txt") else files[name].name
        tiny.write_table(
            folder / "runs.tsv", {"subject": "1", "bold": ["a.img"], "events": [events]}
        )
    files |= {f"analyze{end}": root / f"sheet/a{end}" for end in (".hdr", ".mat")}

    people = tiny.Tiny(folder := study("participants", "participants: {compare: [age]}"))
    labels = ["01", *(people.add(label) and label for label in ("02", "03", "04", "05"))]
    files["participants"] = folder / "participants.tsv"
    tiny.write_table(files["participants"], {"participant_id": labels, "age": [3, 1, 4, 5, 9]})
    tiny.Tiny(folder := study("atlas", "modules: {atlas: atlas.nii}"))
    files |= {"atlas": folder / "atlas.nii", "atlas-names": folder / "atlas.tsv"}
    tiny.save(files["atlas"], np.rint(tiny.PEAK).astype("i2"))
    tiny.write_table(files["atlas-names"], {"index": [3, 4], "name": ["a", "b"]})
    files["gifti"] = folded.add_subject(folder := study("gifti"))
    files["mesh"] = next(folder.glob("sub-01/anat/*hemi-L*"))
    files["cifti"] = folded.add_subject(study("cifti"), name="space-fsLR_bold.dtseries.nii")
    return {name: (path, path.read_bytes()) for name, path in files.items()}


def make_case(name, data, rng):
    """Mostly the header is damaged, and that before it is packed."""
    packed = data.startswith(b"\x1f\x8b") and rng.random() < 0.8
    data = gzip.decompress(data) if packed else data
    cut = rng.choice([400, 400, 3000, len(data)])
    head = damaged(data[:cut], rng)
    data = (head.ljust(cut)[:cut] if b"\0" in data[:cut] else head) + data[cut:]
    return name, gzip.compress(data, 1) if packed else data


def read(path, _):
    with chdir(next(folder for folder in path.parents if (folder / "config.yaml").exists())):
        settings = layers.resolve([layers.read_layer("config.yaml")])
        subject = review(settings).accepted().subjects[0]
        if not is_demo(settings):
            phase.run(subject, settings.phase)


if __name__ == "__main__":
    logging.disable()  # NiBabel logs each header that it repairs
    sys.exit(fuzz(valid_files, make_case, read))
