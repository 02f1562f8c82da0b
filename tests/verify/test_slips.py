"""A slip is suggested where there is one, and seldom where there is none."""

import random
from fractions import Fraction

import pandas as pd
import pytest

import conecheck
from conecheck.verify.audit.cells import Printed
from conecheck.verify.audit.slips import Compared, suggest

ROWS, COLUMNS = 5, 6
MIDDLE = (0, 2, 2)


def smooth(rng):
    """The true values of a table, in thousandths."""
    start, down, across = rng.uniform(2000, 9000), rng.uniform(100, 900), rng.uniform(10, 300)
    return {
        (0, r, c): start + down * r + across * c**1.3 for r in range(ROWS) for c in range(COLUMNS)
    }


def slips(true, misprints, shorten=round):
    cells = {}
    for place, value in true.items():
        shown = misprints.get(place, shorten(value))
        off = abs(shown - value)
        verdict = "agrees" if off <= 0.5 else "last-digit" if off <= 1 else "differs"
        cells[place] = Compared(Printed(f"{shown / 1000:.3f}"), Fraction(value) / 1000, verdict)
    return suggest(cells)


def arbitrary(rng):
    """An error of 2 to 2,000 units, as likely in one decade as in another."""
    return rng.choice([-1, 1]) * 2 * 1000 ** rng.random()


def one_cell(rng):
    return {MIDDLE: arbitrary(rng)}


def scattered(rng):
    places = rng.sample([(0, r, c) for r in range(ROWS) for c in range(COLUMNS)], 8)
    return {place: arbitrary(rng) for place in places}


def fading_row(rng):
    first, ratio = arbitrary(rng), rng.uniform(0.6, 1)
    return {(0, 2, c): first * ratio**c for c in range(COLUMNS)}


@pytest.mark.parametrize(
    ("errors", "tables", "rate"),
    [(one_cell, 1000, 0.05), (scattered, 250, 0.025), (fading_row, 250, 0.01)],
)
def test_arbitrary_errors_seldom_get_a_suggestion(errors, tables, rate):
    rng = random.Random(0)
    wrong = suggested = 0
    for _ in range(tables):
        true = smooth(rng)
        misprints = {place: round(true[place] + error) for place, error in errors(rng).items()}
        wrong += len(misprints)
        suggested += len(slips(true, misprints))
    print(f"{errors.__name__}: {suggested} of {wrong}")
    assert suggested < rate * wrong


@pytest.mark.parametrize(
    ("true", "shown", "slip"),
    [
        (13052.2, 13502, "swapped digits: 50 for 05"),
        (31701.1, 31710, "swapped digits: 10 for 01"),
        (4523.2, 4533, "one wrong digit: 3 for 2"),
        (4523.2, 4823, "one wrong digit: 8 for 5"),
        (-4523.2, -4823, "one wrong digit: 8 for 5"),
        (4523.2, -4523, "wrong sign"),
        (4523.2, 452, "misplaced decimal point"),
        (4523.2, 4528, None),  # Half of all small errors change only the last digit.
        (4523.2, -4823, None),
        (23.2, 0, None),
    ],
)
def test_one_slip_in_a_table_that_otherwise_agrees(true, shown, slip):
    table = smooth(random.Random(1)) | {MIDDLE: true}
    assert slips(table, {MIDDLE: shown}).get(MIDDLE) == slip


def test_every_wrong_digit_but_the_last_is_found():
    rng = random.Random(2)
    for _ in range(200):
        true = smooth(rng)
        digits = list(str(round(true[MIDDLE])))
        at = rng.randrange(len(digits) - 1)
        digits[at] = rng.choice([d for d in "123456789" if d != digits[at]])
        assert MIDDLE in slips(true, {MIDDLE: int("".join(digits))})


def test_a_shifted_row_is_found_and_an_offset_row_is_not():
    true = smooth(random.Random(3))
    row = [(0, 2, c) for c in range(1, COLUMNS)]
    shifted = {(b, r, c): round(true[b, r, c - 1]) for b, r, c in row}
    assert slips(true, shifted) == dict.fromkeys(row, "the value of the column to the left")
    assert slips(true, {place: round(true[place]) + 100 for place in row}) == {}


def test_a_truncated_value_is_meant_only_in_a_table_that_truncates():
    true = smooth(random.Random(4)) | {MIDDLE: 4523.8}
    assert slips(true, {MIDDLE: 4823}) == {}
    assert slips(true, {MIDDLE: 4823}, shorten=int) == {MIDDLE: "one wrong digit: 8 for 5"}


def test_other_errors_of_its_size_make_a_weak_match_worthless():
    true = smooth(random.Random(5)) | {MIDDLE: 4523.2}
    others = {place: round(true[place]) + 37 for place in [(0, 0, 0), (0, 4, 5)]}
    assert slips(true, others | {MIDDLE: 4553}) == {}
    assert MIDDLE in slips(true, others | {MIDDLE: 4823})


def test_the_bundled_tables():
    # Three cells in a row are all 3% high, so that one of them equals its neighbour by chance.
    assert not any(cell.slip for cell in conecheck.audit("hillier.table3", jobs=1))
    liu = conecheck.audit("liu.table1", jobs=1)
    assert not any(cell.slip for cell in liu)
    (note,) = liu.notes
    assert note.startswith("liu.table1, At (2.118 theta, theta): 24 of 27 cells differ")


def test_when_most_of_a_table_differs_that_is_said_first():
    table = pd.DataFrame({"x": ["1.234", "2.345", "3.456"], "printed": ["1.324", "2.845", "3.456"]})
    result = conecheck.audit(table, expr="x", jobs=1)
    doubt = result.to_dict()["notes"][0]
    assert "2 of 3 cells differ, so the formula or the reading" in doubt
    assert repr(result).startswith(doubt)
    for html in (result.to_html(), result._repr_html_()):
        assert html.index(doubt) < html.index("1.324")
    assert not any(cell.slip for cell in result)

    half = conecheck.audit(pd.concat([table, table.tail(1)]), expr="x", jobs=1)
    assert half.notes == [] and sum(bool(cell.slip) for cell in half) == 2
