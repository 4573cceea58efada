"""What a denoising tool did to the volumes of one file."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class History:
    """Volumes count from the first one after the dummy scans, and include the `dropped` ones.

    Attributes
    ----------
    dummies : how many volumes were removed at the start
    censored, dropped : the volumes that the tool rejected, and those of them that the file lacks
    joins : in a concatenation, the first volume of each run but the first
    displacement : framewise, in mm at each volume; empty where it is not known
    mean_fd : in mm, where only the mean is known
    high_pass, low_pass : the cutoffs of its filter in Hz, or 0
    untimed : why the volumes cannot be aligned with events; empty where they can
    """

    dummies: int = 0
    censored: list[int] = field(default_factory=list)
    dropped: list[int] = field(default_factory=list)
    joins: list[int] = field(default_factory=list)
    displacement: list[float] = field(default_factory=list)
    mean_fd: float | None = None
    high_pass: float = 0.0
    low_pass: float = 0.0
    untimed: str = ""
