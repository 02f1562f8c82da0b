"""Results on disk, so that a run can be stopped and taken up again."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any


def digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


class Journal(dict[str, Any]):
    """A dictionary whose entries are appended to a file as they are recorded."""

    def __init__(self, path: Path) -> None:
        self.path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        for line in path.read_text("utf-8").splitlines():
            with suppress(json.JSONDecodeError):  # A line that an interruption cut short.
                self.update(json.loads(line))

    def record(self, key: str, value: Any) -> None:
        self[key] = value
        with self.path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps({key: value}))
