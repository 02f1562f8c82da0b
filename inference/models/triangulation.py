"""The cone that some rows generate, cut into cones of independent rows, in rational arithmetic."""

from itertools import combinations

import numpy as np

from conecheck.inference.models import elimination

MAX_PIECES = 2000
MAX_ORTHANTS = 2**20  # A piece of m rows needs 2^(m + 1) orthant probabilities.

# Some independent rows, and a table whose column j gives row j as a combination of them.
Simplex = tuple[list[int], np.ndarray]


def work(faces: list[tuple[int, ...]]) -> int:
    """The number of orthant probabilities behind the weights."""
    return sum(2 ** (len(face) + 1) for face in faces)


def _placed(rows: np.ndarray) -> list[Simplex] | None:
    """Each row in turn is joined to the outer facets that it lies beyond."""
    table, first = elimination.echelon(rows.T)
    most = min(MAX_PIECES // 2, MAX_ORTHANTS >> (len(first) + 1))
    simplices: list[Simplex] = []
    outer: dict[frozenset[int], tuple[Simplex, int]] = {}

    def add(simplex: Simplex) -> None:
        simplices.append(simplex)
        for place, opposite in enumerate(simplex[0]):
            facet = frozenset(simplex[0]) - {opposite}
            if outer.pop(facet, None) is None:
                outer[facet] = simplex, place

    add((first, table))
    for new in (j for j in range(len(rows)) if j not in first):
        for (members, table), place in list(outer.values()):
            if table[place, new] < 0:
                exchanged = table.copy()
                elimination.pivot(exchanged, place, new)
                add(([*members[:place], new, *members[place + 1 :]], exchanged))
                if len(simplices) > most:
                    return None
    return simplices


def inner_faces(rows: np.ndarray) -> list[tuple[int, ...]] | None:
    """The faces of a triangulation that are not in the boundary, or None if they are too many.

    Seen from a general point of the first simplex, each such face belongs to the one simplex that
    has it only in facets turned to the point. The point is the sum of e^i times row i of the first
    simplex, for a small e, so a coordinate of it has the sign of its first term that is not 0.
    """
    if (simplices := _placed(rows)) is None:
        return None
    first = simplices[0][0]
    faces: list[tuple[int, ...]] = []
    for members, table in simplices:
        signs = [next(x for x in terms if x) for terms in table[:, first]]
        optional = [i for i, sign in zip(members, signs, strict=True) if sign < 0]
        if len(faces) + 2 ** len(optional) > MAX_PIECES:
            return None
        for count in range(len(optional) + 1):
            for absent in combinations(optional, count):
                faces.append(tuple(sorted(set(members) - set(absent))))
    return faces if work(faces) <= MAX_ORTHANTS else None
