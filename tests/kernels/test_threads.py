import multiprocessing

import numpy as np
import pytest

from seisdl.kernels import threads


def mark(first, stop, marks):
    marks[first:stop] += 1


def covers_all():
    marks = np.zeros(10)
    threads.in_threads(mark, 10, marks)
    assert (marks == 1).all()


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setattr(threads.torch, "get_num_threads", lambda: 3)


def test_an_error_in_another_thread_is_raised():
    with pytest.raises(ZeroDivisionError):
        threads.in_threads(lambda first, stop: 1 / (10 - stop), 10)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_the_shares_cover_all_also_in_a_forked_process():
    covers_all()
    child = multiprocessing.get_context("fork").Process(target=covers_all, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
