"""A program written against a release keeps working."""

import json
import re
import sys
from operator import attrgetter

import pytest
import yaml

from nonpipe.config import layers
from nonpipe.config.removed import REMOVED
from tests.running import ROOT, call, forked

SIGNATURES = """
import importlib, inspect, json, re, sys
rows = re.findall(r"^\\| `(nonpipe\\S+)` \\|(.*)", open(sys.argv[1]).read(), re.MULTILINE)
names = [(module, name) for module, cells in rows for name in re.findall(r"`(\\w+)`", cells)]
names += [("nonpipe.non", name) for name in importlib.import_module("nonpipe.non").__all__]
found = {}
for module, name in names:
    thing = getattr(importlib.import_module(module), name)
    if module != "nonpipe.errors":
        parameters = inspect.signature(thing).parameters.values()
        found[name] = [[p.name, repr(p.default)] for p in parameters]
print(json.dumps(found))
"""
SETTINGS = """
import json
from nonpipe.config.schema import SCHEMAS
print(json.dumps(SCHEMAS))
"""
HELP = """
import contextlib, sys
from nonpipe.cli import main
for command in sys.argv[1:]:
    with contextlib.suppress(SystemExit):
        main([command, "--help"])
"""
COUNTS = {
    "0.1.0": {"settings": 47, "rules": 25},
    "0.2.0": {"settings": 60, "rules": 30},
    "0.3.0": {"settings": 71, "rules": 49},
    "0.4.0": {"settings": 91, "rules": 64},
    "0.5.0": {"settings": 103, "rules": 70},
}


@pytest.mark.parametrize("page", ["python", "networks"])
def test_its_python_examples_run(release, page):
    text = (release.folder / f"docs/{page}.md").read_text()
    # The estimator's needs the tutorial's study. It is held to be today's, which a test runs.
    examples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert examples
    for example in examples:
        if "InfluenceModel" in example:
            assert example in (ROOT / f"docs/{page}.md").read_text()
        else:
            exec(example, {})


def test_its_functions_keep_their_arguments(release):
    page = release.folder / "docs/python.md"
    old = json.loads(release.run("python", "-c", SIGNATURES, page))
    new = json.loads(call(sys.executable, "-c", SIGNATURES, page))
    assert len(old) > 25
    for name, arguments in old.items():
        assert new[name][: len(arguments)] == arguments
        assert not [added for added, default in new[name][len(arguments) :] if "_empty" in default]


def test_its_flags_and_their_choices_stay(release):
    def words(text):
        choices = re.findall(r"\w+", " ".join(re.findall(r"\{([\w,]+)\}", text)))
        return {*re.findall(r"(?<!\w)--?[a-z][\w-]*", text), *choices}

    commands = re.findall(r"^    (\w+) ", release.run("nonpipe", "--help"), re.MULTILINE)
    assert len(commands) >= 6
    old = release.run("python", "-c", HELP, *commands).split("usage: ")[1:]
    new = call(sys.executable, "-c", HELP, *commands).split("usage: ")[1:]
    for command, before, now in zip(commands, old, new, strict=True):
        assert words(before) <= words(now), command


def schemas_of(release):
    if release.version != "0.1.0":
        return json.loads(release.run("python", "-c", SETTINGS))
    schema = yaml.safe_load((release.folder / "workflow/schemas/config.schema.yaml").read_text())
    return {
        f"{name}.{key}".rstrip("."): rule
        for name, section in schema["properties"].items()
        for key, rule in section.get("properties", {"": section}).items()
    }


def test_its_settings_take_their_values(release, tmp_path, monkeypatch):
    def resolved(key, value):
        sizes = {"modules.min_size": 2, "modules.max_voxels": 10_000}
        return attrgetter(key)(layers.resolve([("", sizes | {key: value})]))

    monkeypatch.chdir(tmp_path)
    schemas = schemas_of(release)
    assert len(schemas) == COUNTS[release.version]["settings"]
    for key, schema in schemas.items():
        is_path = key == "samples" or key.endswith(("_dir", "atlas"))
        if is_path and key != "select.atlas":  # a path becomes absolute
            assert resolved(key, "a/b") == str(tmp_path / "a/b")
            assert resolved(key, default := schema["default"]) == (
                default and str(tmp_path / default)
            )
            continue
        values = [schema["default"]]
        for option in schema.get("anyOf", [schema]):
            values += option.get("enum", [])
            values += [option[bound] for bound in ("minimum", "maximum") if bound in option]
        if key in REMOVED:
            assert all(layers.resolve([("", {key: v})]) == layers.resolve() for v in values)
        else:
            assert [resolved(key, value) for value in values] == values
    for name in ("config", "paper"):
        assert layers.resolve([layers.read_layer(release.folder / f"config/{name}.yaml")]).seed == 0


def test_its_rules_stay(release):
    def names(said):
        return set(re.findall(r"^(\w+)(?: \(.*)?$", said, re.MULTILINE))

    old = names(release.run("snakemake", "--list-rules"))
    assert len(old) == COUNTS[release.version]["rules"]
    assert old <= names(forked("snakemake", "--list-rules"))
