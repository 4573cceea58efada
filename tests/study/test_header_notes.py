"""A problem in a header is reported once, however often the header is read."""

import gzip
import struct
import warnings

import nibabel
import pytest

from nonpipe.errors import Excluded
from nonpipe.model import InfluenceModel
from tests.study.tiny import save, signal

NOTES = ["sform_code 99 not valid", "holds no orientation", "the header gives a TR of 2.5 s"]


def invalidate_sform(path):
    content = bytearray(gzip.decompress(path.read_bytes()))
    struct.pack_into("<2h", content, 252, 0, 99)  # qform_code and sform_code
    path.write_bytes(gzip.compress(content))


@pytest.fixture
def damaged(tiny):
    save(tiny.first.bold, signal(), step=2.5)
    invalidate_sform(tiny.first.bold)
    tiny.first.mask.unlink()
    return tiny


def test_each_note_appears_once_and_nibabel_logs_nothing(damaged, caplog):
    notes = damaged.notes()
    damaged.scan()
    assert [notes.count(words) for words in NOTES] == [1, 1, 1]
    assert not caplog.records


def test_the_estimator_warns_once(damaged, caplog):
    image = nibabel.load(damaged.first.bold)
    caplog.clear()
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        pytest.raises(Excluded, match="sub-01 is excluded: only one module"),
    ):
        InfluenceModel().fit(image, damaged.first.events)
    notes = "\n".join(str(warning.message) for warning in caught)
    assert [notes.count(words) for words in NOTES] == [1, 1, 1]
    assert not caplog.records


def test_a_repaired_mask_is_named(tiny):
    invalidate_sform(tiny.first.mask)
    assert tiny.notes().count(f"{tiny.first.mask.name}: NiBabel repaired its header") == 1


def test_nibabel_still_logs_for_other_callers(damaged, caplog):
    damaged.study()
    nibabel.load(damaged.first.bold)
    assert NOTES[0] in caplog.text
