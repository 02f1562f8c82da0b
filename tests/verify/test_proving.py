"""An audit that insists on enclosures."""

import pytest

import conecheck
from conecheck.verify.audit import judging


def test_an_audit_proves_each_verdict_or_says_that_it_did_not(tmp_path, monkeypatch):
    """The true value is 0.37753303689999..., and no enclosure here reaches ten places."""
    printed = ["0.38", "0.37", "0.40", "0.6", "0.3775330369"]
    rows = "".join(f'"[7,5,3]","[3,2,1]",{text}\n' for text in printed)
    table = tmp_path / "table.csv"
    table.write_text(f"n,variances,printed\n{rows}")
    monkeypatch.setattr(judging, "EFFORTS", (10, 100, 400))
    options = {"formula": "shirahata.lr_significance", "draws": 1000, "jobs": 1}
    estimated, proved = (conecheck.audit(table, prove=prove, **options) for prove in (False, True))
    verdicts = ["agrees", "last-digit", "within-noise", "differs", "agrees"]
    assert [c.verdict for c in estimated] == [c.verdict for c in proved] == verdicts
    assert {c.evidence for c in estimated} == {"converged"}
    assert [c.evidence for c in proved] == ["proven"] * 4 + ["converged"]
    assert [(c.z, c.difference) for c in proved] == [(c.z, c.difference) for c in estimated]
    assert "narrow enough" in proved[4].reason
    with pytest.raises(conecheck.InputError, match="only the arb engine"):
        conecheck.audit(table, prove=True, engine="mpmath", **options)


def test_a_remembered_estimate_does_not_stand_in_for_the_enclosure(tmp_path, monkeypatch):
    """The bundled tables call their formulas like this, and such calls are remembered."""
    table = tmp_path / "table.csv"
    table.write_text("i,printed\n3,0.3\n")
    monkeypatch.setattr(judging, "EFFORTS", (2, 500))
    expr = "shirahata.variances_significance(i, [3,3,3], [3,2,1])"
    assert [c.evidence for c in conecheck.audit(table, expr=expr, prove=True, jobs=1)] == ["proven"]
