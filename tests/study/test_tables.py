"""Tables as Windows, spreadsheets and people save them."""

import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from nonpipe.errors import InputError
from nonpipe.io.sidecars import read_fields
from nonpipe.io.tables import read_table
from tests.study.tiny import assert_same

seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


def rewritten(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def commas(rows):
    """Decimal commas, in numbers only."""
    return rewritten(rows, lambda cell: cell if "_" in cell else cell.replace(".", ","))


def saved(rows, separator="\t", end="\n", encoding="utf-8", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return text.getvalue().encode(encoding)


FORMS = {
    "bom": lambda rows: saved(rows, encoding="utf-8-sig"),
    "utf-16": lambda rows: saved(rows, end="\r\n", encoding="utf-16"),
    "utf-16 unmarked": lambda rows: saved(rows, encoding="utf-16-be"),
    "latin-1": lambda rows: saved([["Étude"], *rows], encoding="latin-1"),
    "crlf": lambda rows: saved(rows, end="\r\n"),
    "cr": lambda rows: saved(rows, end="\r"),
    "commas": lambda rows: saved(rows, ","),
    "semicolons": lambda rows: saved(rows, ";"),
    "spaces": lambda rows: saved(rows, " ").replace(b" ", b"   "),
    "decimal commas": lambda rows: saved(commas(rows)),
    "german excel": lambda rows: b"sep=;\r\n" + saved(commas(rows), ";", "\r\n"),
    "quoted decimal commas": lambda rows: saved(commas(rows), ","),
    "all quoted": lambda rows: saved(rows, quoting=csv.QUOTE_ALL),
    "capitals": lambda rows: saved([[name.title() for name in rows[0]], *rows[1:]]),
    "padded": lambda rows: saved(rewritten(rows, lambda cell: f" {cell}\xa0 ")),
    "empty rows": lambda rows: saved([[], rows[0], [""] * 3, *rows[1:], [], ["", ""]]),
    "title": lambda rows: saved([["onset of each subject, with csf"], [], *rows]),
    "extra columns": lambda rows: saved([[f"n{k}", *row, ""] for k, row in enumerate(rows)]),
    "lined up": lambda rows: saved(rows[:1]) + saved(rows[1:]).replace(b"\t", b"\t\t"),
}


@pytest.mark.parametrize("form", FORMS)
def test_events_confounds_and_sheets_however_saved(tiny, clean, form):
    files, sheet = tiny.first, tiny.root / "samples.tsv"
    paths = [str(p.relative_to(tiny.root)) for p in (files.bold, files.events, files.mask)]
    sheet.write_text(
        "subject\tbold\tevents\tmask\tconfounds\tt_r\n"
        + "\t".join(["01", *paths, str(files.confounds.relative_to(tiny.root)), "1.5"])
    )
    for path in (files.events, files.confounds, sheet):
        path.write_bytes(FORMS[form]([line.split("\t") for line in path.read_text().splitlines()]))
    assert_same(tiny.phases(), clean)
    assert_same(tiny.phases(samples=sheet), clean)
    subject = tiny.subject(samples=sheet)
    assert (subject.label, subject.block_duration) == ("01", 1)
    assert subject.runs[0].conditions == ["tone"] * 8


@seeded
@given(
    rows=st.lists(
        st.tuples(
            st.floats(-1e4, 1e4).map(lambda x: f"{x:.4f}"),
            st.text("abé ,;\"'#", min_size=1).map(str.strip).filter(bool),
        ),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from("\t,;"),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    mark=st.sampled_from(".,"),
    above=st.sampled_from([[], [[]], [["Run 1"], []]]),
)
def test_what_a_spreadsheet_saves_is_read_back(
    tmp_path, rows, separator, end, encoding, mark, above
):
    body = [[number.replace(".", mark), text] for number, text in rows]
    path = tmp_path / "table"
    path.write_bytes(saved([*above, ["Onset", "Trial Type"], *body], separator, end, encoding))
    table = read_table(path, ["onset"])
    assert table.numbers("onset").tolist() == [float(number) for number, _ in rows]
    assert table.text("trial_type") == [text for _, text in rows]
    assert table.lines == [len(above) + 2 + k for k in range(len(rows))]


PIECES = [b"onset", b"\t", b",", b";", b" ", b"\n", b"\r", b'"', b"1", b".", b"#", b"\xff\xfe"]
PIECES += [b"\0", b"\xe9", b"{", b"}", b":", b"[", b"e999", b"\x0c", b"\x85"]


@settings(seeded, max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map(b"".join), st.booleans())
def test_any_bytes_give_a_table_or_a_message(tmp_path, content, bare):
    path = tmp_path / "table"
    path.write_bytes(content)
    with suppress(InputError):
        assert read_fields([path], ("RepetitionTime",)) == {}
    try:
        table = read_table(path, ["onset"], bare=bare)
        assert {len(row) for row in table.rows} <= {table.width}
        assert not table.width or not np.isinf(table.numbers(0)).any()
    except InputError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"onset,duration\n6,5,1\n", "line 2: has 3 cells where the table has 2"),
        (b"onset duration kind\n6 left\n", "line 2: has 2 cells"),
        (b"onset\n990\n1,002\n", "line 3: the comma in 1,002 may mark decimals or thousands"),
        (b"onset\n1,002.5\n", "not a number"),
        (b"onset\n1_0\n", "not a number"),
        (b"onset\ninf\n", "not a number"),
        (b"ONSET\tOnset\n1\t2\n", "2 columns named onset"),
        (b"6\t1\n", "no header with a column named onset"),
        (b"\n\n", "is empty"),
        (b"PK\x03\x04onset", "may be a workbook"),
    ],
)
def test_a_doubtful_table_gets_a_message(tmp_path, content, cause):
    (tmp_path / "table").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / "table", ["onset"]).numbers("onset")


def test_stray_quotes_swallow_no_rows(tmp_path):
    (tmp_path / "table").write_text('onset\tword\n1\t"Well\n2\tnow\n3\tthen"\n')
    assert read_table(tmp_path / "table", ["onset"]).numbers("onset").tolist() == [1, 2, 3]


@pytest.mark.parametrize("text", ["# a remark\n1,5 2\n3 4\n", "1.5,2\n3,4", "  1.5e0  2\n 3  4\n"])
def test_a_table_with_no_header(tmp_path, text):
    (tmp_path / "table").write_text(text)
    table = read_table(tmp_path / "table", ["source"], bare=True)
    assert (table.names, table.numbers(0).tolist(), table.text(1)) == ([], [1.5, 3], ["2", "4"])


def test_a_table_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "table").open("wb") as file:
        file.truncate(2**27)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_table(tmp_path / "table", ["onset"])
