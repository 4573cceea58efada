"""Write config/config.yaml and the table in docs/settings.md from nonpipe/config/settings.py."""

from dataclasses import asdict

import yaml

from nonpipe.bundle import ROOT
from nonpipe.config.schema import SCHEMAS, to_yaml
from nonpipe.config.settings import Settings

_HEADER = "| Key | Default | Meaning | When to change it |\n|---|---|---|---|\n"


def texts() -> dict[str, str]:
    rows = []
    for key, schema in SCHEMAS.items():
        default = yaml.safe_dump([schema["default"]], default_flow_style=True).strip()[1:-1]
        rows.append(f"| `{key}` | `{default}` | {schema['description']} | {schema['change']} |\n")
    introduction = (ROOT / "docs/settings.md").read_text("utf-8").partition(_HEADER)[0]
    return {
        "config/config.yaml": to_yaml(asdict(Settings())),
        "docs/settings.md": introduction + _HEADER + "".join(rows),
    }


if __name__ == "__main__":
    for name, text in texts().items():
        (ROOT / name).write_text(text, "utf-8")
