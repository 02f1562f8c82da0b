"""Mutate the hand-written numerics and inference, and count the mutants that the tests catch.

python benchmarks/source_mutants [FILE OR FOLDER ...] [--sample N]. See docs/verifying.md.
"""

import os

# A fork has only one thread, and a mutant lives in one process.
os.environ |= {"OPENBLAS_NUM_THREADS": "1", "LOKY_MAX_CPU_COUNT": "1"}

import argparse
import random
import sys
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import mutants
import pytest
import trials
from journal import Journal, digest
from mutants import ROOT, Mutant
from tqdm import tqdm
from trials import Test

FOLDERS = ("numerics", "inference")
LEFT_OUT = "numerics/export"
MISSED = ("survived", "unreached")
BAR: dict[str, Any] = {"disable": None, "leave": False}

# Faults that once went unnoticed: the file, its text, and what that becomes.
PLANTED = [
    ("numerics/engines/cone/power.py", "lam.abs_upper() / 2", "lam.abs_upper() / 4"),
    ("numerics/backends/ball_tails.py", "(a - 1 - n) / x", "(a - n) / x"),
    ("inference/regression.py", "self.m + self.r + self.d - 1", "self.m + self.d - 1"),
]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="source_mutants", description=__doc__)
    add = parser.add_argument
    add("paths", nargs="*", default=FOLDERS, help="what to mutate; by default all")
    add("--sample", type=int, metavar="N", help="only N of the mutants")
    add("--seed", type=int, default=0)
    add("--planted", action="store_true", help="only the known faults; exit 1 if one is missed")
    add("--tests", nargs="+", default=["tests", "verify"], help="pytest's targets, and `verify`")
    add("--budget", type=float, default=10, help="seconds of tests for each mutant")
    add("--jobs", type=int, default=os.cpu_count())
    add("--state", type=Path, default=ROOT / "build/mutants", help="where results are kept")
    add("--retry", action="store_true", help="try again those that were missed")
    return parser.parse_args()


def sources(paths: list[str]) -> list[str]:
    files = set()
    for path in (ROOT / path for path in paths):
        if not path.exists() or not any(path.is_relative_to(ROOT / f) for f in FOLDERS):
            sys.exit(f"{path} is not a file or folder in {' or '.join(FOLDERS)}")
        files |= set(path.rglob("*.py")) if path.is_dir() else {path}
    names = (file.relative_to(ROOT).as_posix() for file in files)
    return sorted(name for name in names if not name.startswith(LEFT_OUT))


class Campaign:
    """A plugin that takes over from pytest once the tests are collected."""

    def __init__(self, chosen: list[Mutant], args: argparse.Namespace) -> None:
        self.chosen, self.args = chosen, args
        self.journal = Journal(args.state / "mutants.jsonl")
        self.digests = {path: digest([ROOT / path]) for path in {m.path for m in chosen}}
        self.profiles: list[tuple[Test, dict[str, Any]]] = []
        self.kills: Counter[tuple[str, str]] = Counter()

    def key(self, mutant: Mutant) -> str:
        return f"{mutant} {self.digests[mutant.path]}"

    def outcome(self, mutant: Mutant) -> str | None:
        return self.journal.get(self.key(mutant), {}).get("outcome")

    def profile(self, tests: list[Test]) -> None:
        """Keep the tests that pass within the budget, with their lines and times."""
        journal, budget = Journal(self.args.state / "tests.jsonl"), self.args.budget
        code = digest(ROOT / path for path in sources(list(FOLDERS)))
        keys = [f"{t.name} {budget} {code} {digest(filter(None, [t.file]))}" for t in tests]
        tasks = [
            (key, partial(trials.profile, test, budget, FOLDERS))
            for key, test in zip(keys, tests, strict=True)
            if key not in journal
        ]
        for key, result in tqdm(trials.forked(tasks, self.args.jobs), "tests", len(tasks), **BAR):
            journal.record(key, result)
        for key, test in zip(keys, tests, strict=True):
            if isinstance(journal[key], dict):
                self.profiles.append((test, journal[key]))
            elif journal[key] != trials.TIMED_OUT:
                print(f"left out, since it {journal[key]} with no mutant: {test.name}")

    def tests_for(self, mutant: Mutant) -> list[tuple[Test, float]]:
        """Those that run its line, as far as the budget goes.

        Its module's own tests come first, then the cheapest. But one that runs no new line of the
        file gives way to those that do.
        """
        reaching = []
        for test, found in self.profiles:
            lines = set(found["lines"].get(mutant.path, ()))
            if lines.intersection(mutant.lines):
                reaching.append((test, found["seconds"], lines))
        reaching.sort(key=lambda found: (mutant.module not in found[0].imports, found[1]))
        seen, novel, repeated = set(), [], []
        for test, seconds, lines in reaching:
            (repeated if lines <= seen else novel).append((test, seconds))
            seen |= lines
        chosen, spent = [], 0.0
        for test, seconds in novel + repeated:
            if spent + seconds <= self.args.budget:
                chosen.append((test, seconds))
                spent += seconds
        # A test that caught other mutants in this file is likely to catch this one.
        return sorted(chosen, key=lambda p: p[1] / (1 + self.kills[mutant.path, p[0].name]))

    def tasks(self, left: list[Mutant]) -> Iterator[tuple[Mutant, Any]]:
        for mutant in left:
            if tests := self.tests_for(mutant):
                yield mutant, partial(trials.trial, mutant, tests)
            else:
                self.journal.record(self.key(mutant), {"outcome": "unreached"})

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            raise session.Failed("the tests could not be collected")
        again = (None, *MISSED) if self.args.retry else (None,)
        left = [mutant for mutant in self.chosen if self.outcome(mutant) in again]
        if not left:
            return True
        trials.warm_up(mutant.module for mutant in left)
        checks = trials.of_verify() if "verify" in self.args.tests else []
        self.profile([*trials.of_suite(session), *checks])
        results = trials.forked(self.tasks(left), self.args.jobs)
        for mutant, result in tqdm(results, "mutants", len(left), **BAR):
            result = result if isinstance(result, dict) else {"outcome": result}
            self.journal.record(self.key(mutant), result)
            self.kills[mutant.path, result.get("by", "")] += 1
        return True

    def report(self, total: int) -> None:
        print(f"{len(self.chosen)} of {total} mutants: {self.tally(self.chosen)}\n")
        for path in sorted(self.digests):
            print(f"{path}: {self.tally([m for m in self.chosen if m.path == path])}")
        for outcome in MISSED:
            if missed := [m for m in self.chosen if self.outcome(m) == outcome]:
                print(f"\n{outcome}:", *missed, sep="\n")

    def tally(self, some: list[Mutant]) -> str:
        counts = Counter(map(self.outcome, some))
        return ", ".join(f"{count} {outcome}" for outcome, count in sorted(counts.items()))


def main() -> int:
    args = arguments()
    if args.planted:
        every = [mutants.by_hand(*fault) for fault in PLANTED]
    else:
        every = [mutant for path in sources(args.paths) for mutant in mutants.of_file(path)]
    # A larger sample holds every smaller one with the same seed.
    shuffled = random.Random(args.seed).sample(every, len(every))
    chosen = sorted(shuffled[: args.sample], key=lambda mutant: (mutant.path, mutant.start))
    campaign = Campaign(chosen, args)
    targets = [str(ROOT / target) for target in args.tests if target != "verify"]
    if not targets:
        sys.exit("name at least one file of tests")
    options = ["-qq", "-s", "--tb=no", "--disable-warnings", "-oaddopts=", "-pno:cacheprovider"]
    if status := pytest.main([*options, *targets], plugins=[campaign]):
        return status
    campaign.report(len(every))
    return int(args.planted and any(campaign.outcome(m) != "caught" for m in chosen))


if __name__ == "__main__":
    sys.exit(main())
