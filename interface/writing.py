"""Files are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from conecheck.derivations.errors import InputError

Location = str | os.PathLike[str]


def check_destinations(
    paths: Sequence[Location], inputs: Sequence[Location] = (), overwrite: bool = True
) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    targets = [Path(path).resolve() for path in paths]
    for path, target in zip(paths, targets, strict=True):
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: its folder does not exist")
        if targets.count(target) > 1:
            raise InputError(f"two outputs would go to {path}")
        if target in (Path(source).resolve() for source in inputs):
            raise InputError(f"{path} is an input, and will not be overwritten")
        if target.exists() and not overwrite:
            raise InputError(f"{path} exists; use --force to overwrite it")


def write(contents: Mapping[Location, str]) -> None:
    """Each text goes to a file beside its destination, and all are moved there once written."""
    check_destinations(list(contents))
    drafts: dict[Path, Path] = {}
    try:
        for path, text in contents.items():
            target = Path(path).resolve()
            drafts[target] = target.with_name(f".conecheck-{secrets.token_hex(8)}")
            drafts[target].write_text(text, encoding="utf-8", errors="replace", newline="")
            if target.exists():
                shutil.copymode(target, drafts[target])
        for target, draft in drafts.items():
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
