"""Which group is the control, and how the doses rank."""

import re

from conecheck.derivations.language.errors import InputError, unknown
from conecheck.inference.models.names import fold, match

WORDS = {"lo": 0, "low": 0, "med": 1, "medium": 1, "mid": 1, "middle": 1, "hi": 2, "high": 2}
# One number, with the same text around it in every label. A dash after a letter is no minus sign.
AMOUNT = re.compile(r"(\D*?)((?:(?<!\w)-)?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(\D*)", re.I)
DECIMAL_COMMA = re.compile(r"(?<=\b0),(?=\d)|(?<=\d),(?!\d{3}\b)(?=\d)")  # Not as in 1,000.


def _number(label: str) -> float | None:
    try:
        return float(DECIMAL_COMMA.sub(".", label))
    except ValueError:
        return None


def find(spelling: object, labels: list[str]) -> int:
    """The group with this label, or else the one whose label is the same number."""
    text = str(spelling).strip()
    if (label := match(text, labels)) is not None:
        return labels.index(label)
    number = _number(text)
    same = [i for i, label in enumerate(labels) if number is not None and _number(label) == number]
    if len(same) != 1:
        raise unknown("group", text, labels)
    return same[0]


def _amounts(labels: list[str]) -> list[float] | None:
    """What the labels say of the doses' sizes, if they tell all of them apart."""
    words = [fold(label).removesuffix("dose") for label in labels]
    parts = [
        found for label in labels if (found := AMOUNT.fullmatch(DECIMAL_COMMA.sub(".", label)))
    ]
    if all(word in WORDS for word in words):
        amounts = [float(WORDS[word]) for word in words]
    elif len(parts) == len(labels) and len({(p[1].strip(), p[3].strip()) for p in parts}) == 1:
        amounts = [float(part[2]) for part in parts]
    else:
        return None
    return amounts if len(set(amounts)) == len(amounts) else None


def ranked(labels: list[str], control: int) -> list[int] | None:
    """The doses from the control outwards, or None if their labels do not say."""
    doses = [i for i in range(len(labels)) if i != control]
    if len(doses) < 2:
        return doses
    if (amounts := _amounts(labels)) is not None:
        rising = sorted(range(len(labels)), key=amounts.__getitem__)
        if control not in (rising[0], rising[-1]):
            return None
        return rising[1:] if control == rising[0] else rising[-2::-1]
    if (amounts := _amounts([labels[i] for i in doses])) is None:
        return None
    return [dose for _, dose in sorted(zip(amounts, doses, strict=True))]


def stated(names: list[str], labels: list[str], control: int) -> list[int]:
    """The doses in the order that is given, which may begin with the control."""
    named = [find(name, labels) for name in names]
    doses = named[1:] if named[:1] == [control] else named
    if sorted(doses) != [i for i in range(len(labels)) if i != control]:
        others = ", ".join(label for i, label in enumerate(labels) if i != control)
        raise InputError(f"the order must name each dose once, from the lowest up: {others}")
    return doses
