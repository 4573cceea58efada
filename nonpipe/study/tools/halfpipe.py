"""What HALFpipe did to a run, from its sidecar."""

from pathlib import Path

from nonpipe.io.sidecars import nested, positive, read_fields
from nonpipe.study.tools.records import History


def halfpipe_history(sidecars: list[Path]) -> History:
    fields = read_fields(sidecars, ("DummyScans", "Setting"))
    given = {name: field.value for name, field in fields.items()}
    band = nested(given.get("Setting"), "BandpassFilter")

    def cutoff(frequency: str, width: str) -> float:
        """A filter has its cutoffs in Hz, or else it is Gaussian and has widths in seconds."""
        seconds = positive(nested(band, width))
        return round(1 / seconds, 6) if seconds else positive(nested(band, frequency))

    return History(
        dummies=int(positive(given.get("DummyScans"))),
        high_pass=cutoff("Low", "HighPassWidth"),
        low_pass=cutoff("High", "LowPassWidth"),
    )
