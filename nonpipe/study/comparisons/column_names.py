"""What the name of a column says about its numbers: whether they are codes or amounts."""

import re

_PLACES = "sites?|centre|center|scanner|batch|cohort|hospital|clinic|study|dataset|vendor"
_PLACES += "|manufacturer|institution"
_KINDS = "diagnosis|diagnose|diagnostic|diag|dx|dsmivtr|disorder|sex|gender|race|ethnicity"
_KINDS += "|treatment|condition"
_CLASSES = "group|grp|category|type|subtype|genotype"
_BEFORE = "sub|scan|mri|study|trial|treatment|primary|main|clinical|patient|subject|research|age"
_AFTER = r"id|code[ds]?|no|nr|num|number|label|name|model|status|cat|bl|baseline|\d"
_AFTER += "|numeric|int|factor|recoded|current|final|l"
# An arm is also a limb, which is scored and measured.
_ARM = "^(study|trial|treatment|randomi[sz]ed)?_?arm"
_AMOUNT = re.compile(
    "^(n|num|number)_|(^|_)(age|(count|total|score|dose|time|duration|distance|year|yr|month"
    "|week|day)s?_)"
)


def names_categories(name: str) -> bool:
    """As `DX_GROUP`, `SiteID` and `age_group` do, and `age_at_diagnosis` and `arm_span` do not."""
    phrase = _head(name)
    if _ends_in(_CLASSES, phrase):
        return True
    is_kind = _ends_in(f"{_PLACES}|{_KINDS}", phrase) or re.search(
        f"{_ARM}(_?({_AFTER}))*$", phrase
    )
    return bool(is_kind) and not _AMOUNT.search(phrase)


def names_places(name: str) -> bool:
    """Sites and the like are numbered at will, so that a 9 among them is no missing value."""
    return _ends_in(_PLACES, _head(name))


def _head(name: str) -> str:
    """The words up to a preposition or a bracket, in lower case and joined by underscores."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", re.split(r"[(\[]", name)[0])
    phrase = "_".join(words).lower().replace("dsm_iv_tr", "dsmivtr")
    return re.split(r"_(?:at|of|in|to|on|by|per|from|since|after|before|post|pre)_", phrase)[0]


def _ends_in(nouns: str, phrase: str) -> bool:
    before = f"({_BEFORE}|{_KINDS}|{_PLACES})?"
    return bool(re.search(f"(^|_){before}({nouns})(_?({_AFTER}))*$", phrase))
