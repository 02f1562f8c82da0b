# The one list of public names. `__init__.py` reads it, and imports a name when it is first used.

from conecheck import declare as declare
from conecheck import plot as plot
from conecheck import strategies as strategies
from conecheck import test as test
from conecheck.api.audits import Audit as Audit
from conecheck.api.audits import audit as audit
from conecheck.api.checks import Verification as Verification
from conecheck.api.checks import run_checks as run_checks
from conecheck.api.chi_bar import chibar as chibar
from conecheck.api.claims import claim as claim
from conecheck.api.exports import export as export
from conecheck.api.formulas import Formula as Formula
from conecheck.api.formulas import formula as formula
from conecheck.api.formulas import formulas as formulas
from conecheck.api.implementations import check_implementation as check_implementation
from conecheck.api.plans import power as power
from conecheck.api.plans import samplesize as samplesize
from conecheck.api.results import Plan as Plan
from conecheck.api.results import PlannedTest as PlannedTest
from conecheck.api.results import Result as Result
from conecheck.api.results import Test as Test
from conecheck.api.weights import weights as weights
from conecheck.derivations.language.errors import AccuracyWarning as AccuracyWarning
from conecheck.derivations.language.errors import InputError as InputError
from conecheck.derivations.language.errors import PrecisionError as PrecisionError
from conecheck.inference.chi_bar import ChiBar as ChiBar
from conecheck.numerics.evaluator.estimate import Estimate as Estimate
from conecheck.verify.audit.judging import Cell as Cell
from conecheck.verify.checks.runner import CheckResult as CheckResult
from conecheck.verify.code.implementations import ImplementationCheck as ImplementationCheck
from conecheck.verify.code.implementations import JudgedPoint as JudgedPoint
from conecheck.verify.code.sizes import NullPoint as NullPoint
from conecheck.verify.code.sizes import SizeCheck as SizeCheck
from conecheck.verify.code.sizes import check_size as check_size
from conecheck.verify.inequalities.results import ClaimResult as ClaimResult

__version__: str
