"""A planned study of ordered means, from the means and the order as a caller writes them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from conecheck.api.annotations import Number, Vector
from conecheck.api.data import array, number
from conecheck.derivations.language.errors import InputError
from conecheck.inference import planning
from conecheck.inference.models import cones, hypotheses
from conecheck.inference.order import check_order

DIRECTIONS = {"increasing": 1, "rising": 1, "decreasing": -1, "falling": -1}
NAME = re.compile(r"`([^`]*)`|([^<>=≤≥(),;`\s](?:[^<>=≤≥(),;`\n]*[^<>=≤≥(),;`\s])?)")


def _named(means: Any) -> tuple[list[str] | None, np.ndarray]:
    """The groups' names if they are given, as in a dict or in "a=0,b=1", and their means."""
    if isinstance(means, str) and "=" in means:
        parts = [part.rpartition("=") for part in means.strip().strip("[]").split(",")]
        names, means = [name.strip() for name, _, _ in parts], [x for _, _, x in parts]
    elif isinstance(means, Mapping):
        names, means = [str(name) for name in means], list(means.values())
    elif isinstance(means, pd.Series) and not isinstance(means.index, pd.RangeIndex):
        names = [str(name) for name in means.index]
    else:
        return None, array("means", means, 1)
    if not all(names) or len(set(names)) < len(names):
        raise InputError("give each mean a name of its own, or give none a name")
    return names, array("means", means, 1)


def _names_from(order: str, means: np.ndarray, notes: list[str]) -> list[str]:
    """For means with no names: their positions, or else the names in the order, as they come."""
    positions = [str(i + 1) for i in range(len(means))]
    names = list(dict.fromkeys(quoted or plain for quoted, plain in NAME.findall(order)))
    if set(names) <= set(positions):
        if len(names) < len(means):
            notes.append(f"The groups are numbered 1 to {len(means)}, as their means are listed.")
        return positions
    if len(names) != len(means):
        raise InputError(
            f"the order names {len(names)} groups, and there are {len(means)} means. "
            f"Call the groups 1 to {len(means)}, or name the means, as in a=0,b=1"
        )
    pairs = ", ".join(f"{name} = {mean:g}" for name, mean in zip(names, means, strict=True))
    notes.append(f"The means go to the groups as the order first names them: {pairs}.")
    return names


def _chain_or_tree(means: np.ndarray, tree: bool, sign: int | None, notes: list[str]) -> np.ndarray:
    """The differences that the alternative has positive. With no sign, the means give it."""
    unit = np.eye(len(means))
    D = unit[1:] - unit[0] if tree else np.diff(unit, axis=0)
    if sign is None and (D @ means <= 0).all() and (D @ means).any():
        notes.append("These means fall, so the alternative is that they fall.")
        sign = -1
    return (sign or 1) * D


def study(
    means: Vector | Mapping[Any, Number],
    sigma: Number = 1,
    tree: bool = False,
    allocation: Vector | None = None,
    order: str | None = None,
) -> planning.Study:
    names, values = _named(means)
    k = len(values)
    shares = np.ones(k) if allocation is None else array("allocation", allocation, 1)
    if k < 2 or len(shares) != k or (shares < 1).any() or (shares % 1).any():
        raise InputError(
            "give at least two means, and a whole number of at least 1 for each in the allocation"
        )
    if not isinstance(order, str | None):
        raise InputError('order must be text, such as "1 < (2, 3) < 4"')
    notes: list[str] = []
    sign, faces = DIRECTIONS.get((order or "").strip().lower()), None
    if order is None or sign:
        D = _chain_or_tree(values, tree, sign, notes)
    elif tree:
        raise InputError("give either the order or tree, which stands for one")
    else:
        names = names or _names_from(order, values, notes)
        cone = cones.reduced(hypotheses.read_order(order, "group", names), k)
        check_order(cone)
        D, faces = cone.A, planning.Faces.of(cone)
        notes += cone.notes
    found = planning.order(values, number("sigma", sigma), D, shares, faces)
    return replace(found, notes=tuple(notes))
