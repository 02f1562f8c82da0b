from conecheck.derivations.language.wording import plural


def test_only_one_thing_is_singular():
    shown = [plural(count, "step") for count in (0, 1, 2, 1024)]
    assert shown == ["0 steps", "1 step", "2 steps", "1,024 steps"]
