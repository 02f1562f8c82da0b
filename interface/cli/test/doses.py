"""conecheck test doses"""

from typing import Any

from conecheck.cli import pictures
from conecheck.cli.test.shared import on_groups


def declare(group: Any) -> None:
    example = 'toxicity.csv --model "weight ~ dose" --control 0 --decreasing'
    summary = "Doses against a control, and the highest with no effect shown"
    parser = on_groups(group, "doses", summary, example)
    add = parser.add_argument
    add("--control", required=True, metavar="LEVEL", help="the label of the control group")
    add("--decreasing", action="store_true", help="an effect lowers the mean")
    add("--order", help='as in "weak < strong", if the labels are not amounts')
    add("--alpha", help="the level at which an effect is shown (default 0.05)")
    pictures.declare(parser, "the means and their monotone fit")
