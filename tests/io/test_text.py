"""Bytes become the text that was saved, however short it is."""

import gzip

import pytest

from nonpipe.errors import InputError
from nonpipe.io.text import as_text


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_short_texts_with_an_accented_letter(encoding, end):
    for word in ("é", "Zürich", "µV", "größe", "l’œil", "5°", "à", "€", "plain"):
        for text in (f"name\n{word}\n", f"task: {word}", f"1 2 {word}\n3 4\n"):
            assert as_text(text.replace("\n", end).encode(encoding), "a.tsv") == text


@pytest.mark.parametrize("data", [b"", b"\xef\xbb\xbf", b"\xff\xfe"])
def test_an_empty_file_is_empty_text(data, caplog):
    assert as_text(data, "a.tsv") == ""
    assert caplog.text == ""


@pytest.mark.parametrize(
    "data", [gzip.compress(b"a\tb\n", mtime=0), b"{\\rtf1 a}", "a\tb\n".encode("utf-16")[:-1]]
)
def test_other_files_are_refused(data):
    with pytest.raises(InputError, match=r"a\.tsv: is not plain text"):
        as_text(data, "a.tsv")
