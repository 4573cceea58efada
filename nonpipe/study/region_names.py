"""The names of an atlas's regions."""

from pathlib import Path

from nonpipe.study.tables import read_table


def region_names(atlas: Path) -> dict[int, str]:
    """From the table beside the image, with the same name and the columns `index` and `name`."""
    path = atlas.with_name(atlas.name.removesuffix(".gz")).with_suffix(".tsv")
    if not path.exists():
        return {}
    table = read_table(path, ["index", "name"])
    rows = zip(table.numbers("index"), table.text("name"), strict=True)
    return {int(index): name for index, name in rows if index.is_integer()}
