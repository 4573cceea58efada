"""What the name of a parcel tells: that it is none, its number, its hemisphere or its network."""

import re

from nonpipe.io.text import folded

_SIDES = r"[lr]h?|left|right"
NO_REGION = re.compile(
    rf"\?+|.*medial.?wall\D*|((ctx|wm|{_SIDES})[\W_])*unknown([\W_]({_SIDES}))?", re.IGNORECASE
)
_NUMBERED = re.compile(r"(.*?)([0-9]{1,9})(\.0*)?")
_SCHAEFER = re.compile(r"(?:(?:7|17)Networks_)?[LR]H_([A-Za-z]+)(?:_[A-Za-z0-9]+)*_\d+")


def is_background(name: str) -> bool:
    return bool(NO_REGION.fullmatch(name)) or folded(name) == "background"


def plain(name: str) -> str:
    """What is left of a name once MATLAB or R has made it that of a variable."""
    return re.sub(r"^x(?=[0-9])", "", re.sub(r"[\W_]", "", folded(name)))


def numbered(name: str) -> tuple[str, int] | None:
    """The stem and the number of a name such as Area_12, #12, 12.0 or 1.2e+01."""
    if re.fullmatch(r"[0-9]\.[0-9]+e\+0[0-8]", name):
        return ("", int(float(name))) if float(name).is_integer() else None
    match = _NUMBERED.fullmatch(name[-200:])
    if not match or re.fullmatch(r"[-+]?[0-9]*[.,]", match[1]):
        return None
    return match[1], int(match[2])


def unordered_numbers(names: list[str]) -> list[int]:
    """The numbers that end the names, if each has its own and they do not ascend."""
    numbers = [part[1] for part in map(numbered, names) if part]
    return numbers if len(set(numbers)) == len(names) and numbers != sorted(numbers) else []


def side(name: str) -> int:
    """−1 for a name in the left hemisphere, 1 for one in the right, and otherwise 0."""
    words = set(re.split(r"[\W_]", name.lower()))
    return bool(words & {"r", "rh", "right"}) - bool(words & {"l", "lh", "left"})


def schaefer_network(name: str) -> str:
    """The network in a name such as 7Networks_LH_Vis_1, or an empty text."""
    match = _SCHAEFER.fullmatch(name)
    return match[1] if match else ""


def with_region(name: str, regions: dict[str, str]) -> str:
    """A parcel's name, with its anatomical region where that is known."""
    return f"{name} ({regions[name]})" if regions.get(name) else name


def with_regions(lines: list[str], regions: dict[str, str]) -> list[str]:
    """Notes on parcels, with the region after each parcel that they list."""
    names = sorted((name for name in regions if regions[name] and not name.isdigit()), key=len)
    if not names:
        return lines
    in_a_list = re.compile(
        rf"(?<=[:,] )({'|'.join(map(re.escape, names[::-1]))})(?=,|\.( |$)| and )"
    )
    return [
        in_a_list.sub(lambda match: with_region(match[0], regions), line)
        if "parcel" in line
        else line
        for line in lines
    ]
