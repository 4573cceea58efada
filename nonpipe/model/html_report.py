"""The report, as an object that a notebook displays."""

from dataclasses import dataclass, field
from html import escape
from pathlib import Path


@dataclass(frozen=True)
class Report:
    """A self-contained page. A notebook displays it, and ``html`` holds its source."""

    html: str = field(repr=False)

    def save_as_html(self, file_name: str | Path) -> None:
        """Write the page to a file."""
        Path(file_name).write_text(self.html, "utf-8")

    def _repr_html_(self) -> str:
        # Without a base, a link to a section would load the notebook into the frame.
        page = self.html.replace("<title>", '<base href="about:srcdoc"><title>', 1)
        return f'<iframe srcdoc="{escape(page)}" width="100%" height="800"></iframe>'
