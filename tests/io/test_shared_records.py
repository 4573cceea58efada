"""The records that all subjects of a batch share."""

from dataclasses import dataclass

from nonpipe.io import store


@dataclass(frozen=True)
class Roll:
    labels: list[str]


def test_a_shared_record_is_read_only_once(tmp_path):
    store.save(path := tmp_path / "group.npz", Roll(["01", "02"]))
    group = store.SharedRecords([path])
    group.load(Roll)
    path.unlink()
    assert group.load(Roll) == Roll(["01", "02"])
