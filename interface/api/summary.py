"""The sentence with which a result opens: the test to report, its p-value, and what follows."""

from collections.abc import Mapping

from conecheck.inference.results import Analysis, ComputedTest


def _follows(analysis: Analysis, test: ComputedTest, p_value: float | None) -> str:
    level = f"at the {100 * analysis.alpha:g}% level"
    finding = analysis.finding or test.alternative
    if test.decision == "inconclusive":
        return f"{level} the test is inconclusive"
    if test.decision is None:
        rejects = p_value is not None and p_value <= analysis.alpha
    else:
        rejects = test.decision == "reject"
    if rejects:
        return f"{level} there is evidence that {finding}"
    return f"{level} the data do not show that {finding}"


def _p_phrase(test: ComputedTest, p_text: str | None) -> str:
    if p_text is None:
        return "it has no p-value"
    mantissa, e, exponent = p_text.partition("e")  # The exponent may be past a float's.
    sign = "<=" if test.is_bound else "="
    return f"p {sign} {float(mantissa):.3g}{e}{exponent}"


def summary(
    analysis: Analysis, p_values: Mapping[str, float | None], p_texts: Mapping[str, str | None]
) -> str:
    test = analysis.leading(p_values)
    follows = _follows(analysis, test, p_values[test.name])
    if analysis.conclusion is not None:
        follows = analysis.conclusion(p_values, follows)
    if analysis.caveat is not None:
        follows += f"; but {analysis.caveat}"
    return f"Report {test.name} ({test.about}): {_p_phrase(test, p_texts[test.name])}; {follows}."
