"""Every parameter of a bundled formula says what it is."""

from conecheck.derivations import catalogue


def test_every_parameter_has_a_meaning():
    unexplained = []
    for formula in catalogue.formulas().values():
        names = [name for name in formula.names if not formula.meanings.get(name)]
        unexplained += [f"{name} of {formula.id}" for name in names]
    assert unexplained == []


def test_no_two_parameters_of_a_formula_mean_the_same():
    for formula in catalogue.formulas().values():
        assert len(set(formula.meanings.values())) == len(formula.meanings), formula.id
