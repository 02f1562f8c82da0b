"""What has been released keeps working. `surface.txt` may only grow."""

from surface import recorded, surface


def test_nothing_that_was_released_is_gone():
    assert sorted(recorded() - surface()) == []
