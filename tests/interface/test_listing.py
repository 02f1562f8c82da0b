"""`conecheck list` answers from a stored listing. test_docs.py holds that against the catalogue."""

import subprocess
import sys


def test_the_bundled_papers_are_listed_without_sympy():
    script = (
        "import sys, conecheck.cli; conecheck.cli.main(['list']); print('sympy' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "hillier.critical2(rho, m, alpha)" in printed
    assert printed.endswith("False\n")
