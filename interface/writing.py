"""Files are written whole or not at all, and never over an input."""

import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from conecheck.derivations.language.errors import InputError

Location = str | os.PathLike[str]
Identity = tuple[int, int] | str


def _canonical(path: Location) -> str:
    """One spelling for a path. Windows takes no notice of case."""
    return os.path.normcase(os.path.realpath(path))


def _identity(path: Location, status: os.stat_result) -> Identity:
    """The device and inode. Some drives on Windows give every file the inode 0."""
    return (status.st_dev, status.st_ino) if status.st_ino else _canonical(path)


@dataclass
class _Ledger:
    """The files that a command reads and those that it will write, by their identities.

    So a file is known through any link or redirection, and whichever is entered first.
    """

    inputs: set[Identity] = field(default_factory=set)
    outputs: dict[Identity, str] = field(default_factory=dict)
    printed: os.stat_result | None = None

    def is_printed_to(self, status: os.stat_result) -> bool:
        if self.printed is None or not status.st_ino:
            return False
        return os.path.samestat(status, self.printed)

    def check(self) -> None:
        for file in self.inputs & self.outputs.keys():
            raise InputError(f"{self.outputs[file]} is an input, and will not be overwritten")


_LEDGER: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


def _status(file: IO | None) -> os.stat_result | None:
    """That of an open file, if it is a regular one."""
    try:
        status = os.fstat(file.fileno()) if file else None
    except (OSError, ValueError):
        return None
    return status if status and stat.S_ISREG(status.st_mode) else None


@contextmanager
def inputs_protected() -> Iterator[None]:
    """Within it, no file is both read and written."""
    token = _LEDGER.set(_Ledger(printed=_status(sys.stdout)))
    try:
        yield
    finally:
        _LEDGER.reset(token)


def protect(name: str, file: IO) -> os.stat_result | None:
    """Enter an open file as an input. The result is its status, if it is a regular file."""
    ledger, status = _LEDGER.get(), _status(file)
    if ledger and status:
        if ledger.is_printed_to(status):
            raise InputError(f"{name} is an input, and standard output is redirected to it")
        ledger.inputs.add(_identity(str(getattr(file, "name", name)), status))
        ledger.check()
    return status


def _check_existing(path: Location, status: os.stat_result, overwrite: bool) -> None:
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"cannot write {path}: it is a folder")
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"cannot write {path}: it is not a regular file")
    if ledger := _LEDGER.get():
        if ledger.is_printed_to(status):
            raise InputError(f"two outputs would go to {path}: standard output is redirected to it")
        ledger.outputs[_identity(path, status)] = str(path)
        ledger.check()
    if not overwrite:
        raise InputError(f"{path} exists; use --force to overwrite it")


def check_destinations(paths: Sequence[Location], overwrite: bool = True) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    for path in map(str, paths):
        if not path or "\0" in path:
            raise InputError(f"{path!r} is not the name of a file")
    targets = [_canonical(path) for path in paths]
    for location, target in zip(paths, targets, strict=True):
        if targets.count(target) > 1:
            raise InputError(f"two outputs would go to {location}")
        if not os.path.isdir(os.path.dirname(target)):
            raise InputError(f"cannot write {location}: its folder does not exist")
        try:
            status = os.stat(target if os.path.lexists(target) else location)
        except FileNotFoundError:
            continue
        except OSError as error:
            raise InputError(f"cannot write {location}: {error.strerror}") from None
        _check_existing(location, status, overwrite)


def write(contents: Mapping[Location, str | bytes]) -> None:
    """Each one goes to a file beside its destination, and all are moved there once written."""
    check_destinations(list(contents))
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = Path(path).resolve()
            drafts[target] = target.with_name(f".conecheck-{secrets.token_hex(8)}")
            drafts[target].write_bytes(
                content if isinstance(content, bytes) else content.encode("utf-8", "replace")
            )
            if target.exists():
                shutil.copymode(target, drafts[target])
        for target, draft in drafts.items():
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.chmod(stat.S_IWRITE)  # Windows will not delete a file that is read-only.
            draft.unlink(missing_ok=True)
