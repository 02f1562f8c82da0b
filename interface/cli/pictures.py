"""The flag --plot, which writes a picture to a file."""

from argparse import Namespace
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any

from conecheck import writing
from conecheck.cli.parser import Parser
from conecheck.derivations.language.errors import InputError

SUFFIXES = (".png", ".svg", ".pdf")


def declare(parser: Parser, subject: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {subject}, as PNG, SVG or PDF")


def check(args: Namespace) -> None:
    """Before any work is done."""
    if (path := getattr(args, "plot", None)) is None:
        return
    writing.check_destinations([path])
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"cannot write {path}: a picture's name ends in {', '.join(SUFFIXES)}")


def save(path: str, draw: Callable[[Any], object]) -> None:
    """`draw` is given the axes. No window opens."""
    from matplotlib.figure import Figure

    figure, content = Figure(figsize=(6.4, 4), layout="constrained"), BytesIO()
    draw(figure.subplots())
    figure.savefig(content, format=Path(path).suffix[1:].lower(), dpi=150)
    writing.write({path: content.getvalue()})
