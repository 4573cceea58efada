"""Settings as people type and save them."""

import re
from dataclasses import asdict, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nonpipe.bundle import ROOT
from nonpipe.config import layers
from nonpipe.config.schema import to_yaml
from nonpipe.config.settings import NetworkSettings, SelectSettings, Settings
from nonpipe.errors import InputError
from nonpipe.run.workflow_config import parsed, settings_from
from tests.study.test_tables import seeded

TEXT = "# Zoë's study\nselect:\n  subjects: [010, 08]\n  task: no\nnetwork:\n  k_out: 0.25\n"


@pytest.fixture
def read(tmp_path):
    def resolve(content):
        path = tmp_path / "my.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return layers.resolve([layers.read_layer(path)])

    return resolve


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "latin-1")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("  ", "\t").replace(": ", ":\t"),
        TEXT.replace(" ", "\xa0").replace("#\xa0", "# "),
        TEXT.replace("  task", "\ttask"),
        TEXT.replace("0.25", "0,25"),
        TEXT.replace("no", "“no”"),
        TEXT.replace("[010, 08]", "010, 08"),
        TEXT.replace("network:\n  k_out", "network.k_out"),
    ],
)
def test_a_config_however_saved(read, content):
    select, network = SelectSettings(["010", "08"], task="no"), NetworkSettings(k_out=0.25)
    assert read(content) == replace(layers.resolve(), select=select, network=network)


@pytest.mark.parametrize(
    ("saved", "ignored"),
    [
        ("err: {test: hotelling}\nnetwork: {fill: true}\ncouplings: {quick_halves: yes}", []),
        ("err: {test: circular}\nnetwork.fill: false", ["err.test", "network.fill"]),
        ("couplings: {quick_halves: no}", ["couplings.quick_halves"]),
    ],
)
def test_a_removed_setting_is_dropped_with_a_note_if_its_value_no_longer_applies(
    read, tmp_path, caplog, saved, ignored
):
    path = tmp_path / "my.yaml"
    for load in (
        lambda: read(saved),
        lambda: settings_from(parsed(path), [path]),  # as plain snakemake does
        lambda: layers.resolve([("settings", parsed(path))]),  # as the estimator does
    ):
        caplog.clear()
        assert load() == layers.resolve()
        assert re.findall(r"the setting (\S+) has been removed", caplog.text) == ignored


ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]\n" for k in range(1, 9)
)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("network: {kin: 4}", "Did you mean network.k_in"),
        ("k_in: 4", "Did you mean network.k_in"),
        ("participants:\ntable: a.tsv", "In a file, indent it under its section"),
        ("network: {k_in: five}", "k_in is 'five'. Give a number above 0 and at most 1000"),
        ("map: {top_fraction: 15}", "Give a number above 0 and at most 1"),
        ("network: 4", "is a section"),
        ("seed: 1,000", "without a comma"),
        ("seed: 1\n\nseed: 2", "line 3: seed was already given on line 1"),
        ("network:\n  k_in: 4\nnetwork:\n  k_out: 1", "line 3: network was already given"),
        ("network.k_in: 3\nnetwork: {k_in: 4}", "given twice"),
        ("network:\n    k_in: 4\n  k_out: 1", "line 3: not valid YAML"),
        ('input_dir: "C:\\temp"', "single quotes"),
        ('input_dir: "C:\\Users"', "single quotes"),
        ('input_dir: "\\UFFFFFFFF"', "single quotes"),
        ("input_dir: [a]", "Give a path"),
        ("- seed", "not a config"),
        ("seed: \x07", "not valid YAML"),
        ("seed: &a [*a]", "over the limit"),
        pytest.param("seed: " + "[" * 100_000, "over the limit of 10 levels", id="deep"),
        pytest.param(ALIASES, "over the limit", id="aliases"),
        pytest.param("#" * 300_000, "larger than the limit", id="large"),
    ],
)
def test_a_faulty_config_gets_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(content)
    assert "my.yaml" in str(error.value)


def test_every_bad_key_is_reported_at_once(read):
    with pytest.raises(InputError) as error:
        read("sead: 1\nnetwork: {k_in: -1, k_out: x}")
    assert len(str(error.value).splitlines()) == 3


def test_assignments_win_and_are_typed_by_the_schema():
    texts = ["seed=1", "seed=2", "err.window=[2, 9.5]", "select.subjects=01", "err.fdr=null"]
    found = layers.resolve(map(layers.parse_assignment, texts))
    assert (found.seed, found.select.subjects) == (2, ["01"])
    assert (found.err.window, found.err.fdr) == ([2, 9.5], None)


def test_a_link_to_a_sheet_keeps_its_place(tmp_path):
    (tmp_path / "samples.tsv").symlink_to("store/key.tsv")
    found = layers.resolve([("test", {"samples": tmp_path / "samples.tsv"})])
    assert found.samples == str(tmp_path.resolve() / "samples.tsv")


def test_the_shipped_config_holds_the_defaults():
    assert layers.resolve([layers.read_layer(ROOT / "config/config.yaml")]) == layers.resolve()


@seeded
@given(st.text("a0é #:,'\"\\{[*&%-", min_size=1).filter(str.strip))
def test_saved_settings_are_read_back(read, text):
    given = layers.resolve([("test", {"select": {"task": text, "trial_types": [text, "01"]}})])
    assert read(to_yaml(asdict(given))) == given


PIECES = ["seed", "select", "subjects", "input_dir", ":", ": ", " ", "\t", "\n", "[", "]", "{", "}"]
PIECES += [",", "1", "&a ", "*a", "- ", "? ", '"', "\\", "!!", "---", "~", "%"]


@settings(seeded, max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=15).map("".join))
def test_any_text_gives_settings_or_a_message(read, text):
    try:
        assert isinstance(read(text), Settings)
    except InputError as error:
        assert "my.yaml" in str(error)


def test_snakemakes_config_keeps_labels_as_text_and_merge_keys_expanded(tmp_path):
    first, second = tmp_path / "first.yaml", tmp_path / "second.yaml"
    first.write_text("select: {subjects: [010], task: no}\nnetwork: {k_in: 3}")
    second.write_text("network: {<<: {k_out: 2}}")
    config = parsed(first) | {"network": {"k_in": "4", "k_out": 2}}
    found = settings_from(config, [first, second])
    assert (found.select.subjects, found.select.task) == (["010"], "no")
    assert found.network == NetworkSettings(k_in=4, k_out=2)
