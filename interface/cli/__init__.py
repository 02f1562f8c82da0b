"""The command line. A command's module has `declare` for its flags, and `run`.

`run` imports what is heavy, so that --help is quick.
"""

from conecheck.cli.running import main

__all__ = ["main"]
