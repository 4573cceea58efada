import numpy as np
import pytest

from nonpipe.export.names import labels_for
from nonpipe.io.files import whole, write_table


def test_a_file_appears_whole_or_not_at_all(tmp_path):
    path = tmp_path / "nodes.tsv"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), whole(path) as stream:
        stream.write(b"half")
        assert list(tmp_path.glob("*.tsv")) == [path]  # a user's pattern must not find the part
        raise OSError("full")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_text_in_a_table_stays_text(tmp_path):
    cells = ["=1+1", "@x", "-a", "-1.5", "a\tb", "01", None, np.nan, np.float32(-0.0), 3]
    write_table(tmp_path / "t.tsv", {"value": cells})
    expected = ["value", "'=1+1", "'@x", "'-a", "-1.5", "a b", "01", "n/a", "n/a", "0", "3"]
    assert (tmp_path / "t.tsv").read_text().splitlines() == expected


def test_names_become_distinct_labels():
    assert labels_for(["soa 300", "<b>"]) == ["soa300", "b"]
    assert labels_for(["a-b", "AB", "?"]) == ["1xab", "2xAB", "3x"]
