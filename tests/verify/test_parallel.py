"""Work goes where joblib's configuration says."""

import os
import threading
import time

import joblib
import pytest

from conecheck.verify import parallel


def place(task):
    return task, os.getpid(), threading.get_ident()


@pytest.mark.parametrize(
    ("config", "in_this_process", "in_this_thread"),
    [
        ({"n_jobs": 1}, True, True),
        ({"backend": "sequential"}, True, True),
        ({"backend": "threading", "n_jobs": 2}, True, False),
        ({"backend": "multiprocessing", "n_jobs": 2}, False, None),
        ({"backend": "loky", "n_jobs": 2}, False, None),
    ],
)
def test_the_configuration_is_obeyed(config, in_this_process, in_this_thread):
    with joblib.parallel_config(**config):
        found = list(parallel.run(place, range(40), None, is_long=True))
    assert [task for task, *_ in found] == list(range(40))
    assert {pid == os.getpid() for _, pid, _ in found} == {in_this_process}
    if in_this_process:
        assert {thread == threading.get_ident() for *_, thread in found} == {in_this_thread}


def test_short_work_stays_here_unless_a_back_end_is_chosen(monkeypatch):
    monkeypatch.setattr(parallel, "HEAD_START", 1e9)
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda: 2)
    assert list(parallel.run(place, [1, 2], None)) == [place(1), place(2)]
    with joblib.parallel_config("threading"):
        assert place(1) not in list(parallel.run(place, [1, 2], None))


def test_a_quota_of_one_core_starts_no_workers(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert list(parallel.run(place, [1, 2, 3], -1)) == [place(1), place(2), place(3)]


def test_threads_take_turns_and_may_nest():
    inside = []

    def task(_):
        inside.append(1)
        time.sleep(0.005)
        with joblib.parallel_config("threading", n_jobs=2):
            assert list(parallel.run(abs, [-1, -2], None)) == [1, 2]
        together = len(inside)
        inside.pop()
        return together

    with joblib.parallel_config("threading", n_jobs=4):
        assert set(parallel.run(task, range(8), None)) == {1}
