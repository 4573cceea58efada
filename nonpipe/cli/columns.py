"""Lists and tables for the terminal."""

_WIDTH = 80  # columns


def wrapped(title: str, items: list[str]) -> list[str]:
    """A list after its title, with line breaks only between items."""
    lines = [title]
    for item in [f"{item};" for item in items[:-1]] + items[-1:]:
        if len(lines[-1]) + 1 + len(item) > _WIDTH:
            lines.append(" " * len(title))
        lines[-1] += f" {item}"
    return lines


def short_name(name: str) -> str:
    """A BIDS name without the subject, the space, the hemisphere and the suffix."""
    shared = ("sub-", "space-", "hemi-", "desc-", "bold.", "timeseries.")
    return "_".join(part for part in name.split("_") if not part.startswith(shared)) or name


def aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def run_table(rows: list[dict[str, str]], always: tuple[str, ...]) -> list[list[str]]:
    """Two blocks of lines: what all runs share, and a table of the rest and of `always`."""
    names = [row["run"].split("_") for row in rows]
    entities = [part for part in names[0] if "-" in part and all(part in name for name in names)]
    for row, name in zip(rows, names, strict=True):
        row["run"] = "_".join(part for part in name if part not in entities) or "n/a"
    columns = [key for key in rows[0] if key in always or len({row[key] for row in rows}) > 1]
    shared = [
        f"{key} {value}"
        for key, value in rows[0].items()
        if key not in columns and (key, value) != ("run", "n/a")
    ]
    table = [columns, *([row[key] for key in columns] for row in rows)]
    return [wrapped("All runs:", entities + shared), aligned(table)]
