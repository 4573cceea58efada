"""A program written against a release keeps working."""

import json
import re
import sys
from operator import attrgetter

import pytest
import yaml

from nonpipe.config import layers
from tests.running import call, nonpipe, snakemake

pytestmark = pytest.mark.xdist_group("release")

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


@pytest.mark.parametrize("page", ["python", "networks"])
def test_its_python_examples_run(release, page):
    examples = re.findall(r"```python\n(.*?)```", (release / f"docs/{page}.md").read_text(), re.S)
    assert examples
    for example in examples:
        exec(example, {})


def test_its_functions_keep_their_arguments(release, released):
    old = json.loads(released("python", "-c", SIGNATURES, "docs/python.md"))
    new = json.loads(call(sys.executable, "-c", SIGNATURES, release / "docs/python.md"))
    assert len(old) > 25
    for name, arguments in old.items():
        assert new[name][: len(arguments)] == arguments
        assert not [added for added, default in new[name][len(arguments) :] if "_empty" in default]


@pytest.mark.parametrize("command", ["run", "check", "init", "simulate", "theory", "rank"])
def test_its_flags_and_their_choices_stay(released, command):
    def words(text):
        choices = ",".join(re.findall(r"\{([\w,]+)\}", text)).split(",")
        return {*re.findall(r"(?<!\w)--?[a-z][\w-]*", text), *choices}

    assert words(released("nonpipe", command, "--help")) <= words(nonpipe(command, "--help"))


def test_its_settings_take_their_values(release):
    schema = yaml.safe_load((release / "workflow/schemas/config.schema.yaml").read_text())
    keys = {
        f"{name}.{key}".rstrip("."): rule
        for name, section in schema["properties"].items()
        for key, rule in section.get("properties", {"": section}).items()
    }
    assert len(keys) == 47
    for key, rule in keys.items():
        limits = [rule[bound] for bound in ("minimum", "maximum") if bound in rule]
        for value in [rule["default"], *rule.get("enum", []), *limits]:
            sizes = {"modules.min_size": 2, "modules.max_voxels": 10_000}
            assert (
                attrgetter(key)(layers.resolve([("", sizes | {key: value})])) == value
                or "dir" in key
            )
    for name in ("config", "paper"):
        assert layers.resolve([layers.read_layer(release / f"config/{name}.yaml")]).seed == 0


def test_its_rules_stay(release):
    sources = "".join(path.read_text() for path in release.glob("workflow/**/*") if path.is_file())
    names = set(re.findall(r"^rule (\w+):", sources, re.MULTILINE))
    assert len(names) == 25
    assert names <= set(re.findall(r"^\w+", snakemake("--list-rules"), re.MULTILINE))
