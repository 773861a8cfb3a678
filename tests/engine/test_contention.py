import os
from types import SimpleNamespace

import pytest

from seisdl.callbacks import contention

pytestmark = pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Four allowed cores of five. `second(others)` passes one, of which this process uses all that they leave."""
    state = SimpleNamespace(clock=0.0, own=0.0, threads=4)
    stat = tmp_path / "stat"
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.delenv("MKL_NUM_THREADS", raising=False)
    monkeypatch.setattr(contention, "CORE_TIMES", stat)
    monkeypatch.setattr(
        contention, "time", SimpleNamespace(monotonic=lambda: state.clock, process_time=lambda: state.own)
    )
    monkeypatch.setattr(contention.os, "sched_getaffinity", lambda _: {0, 1, 2, 3})
    monkeypatch.setattr(contention.torch, "get_num_threads", lambda: state.threads)
    monkeypatch.setattr(contention.torch, "set_num_threads", lambda count: setattr(state, "threads", count))

    def second(others):
        state.clock += 1
        state.own += 4 - others
        ticks = int(state.clock * os.sysconf("SC_CLK_TCK"))
        stat.write_text("".join(f"cpu{core} {ticks} 0 0 {9 * ticks} 0 0 0 {ticks}\n" for core in ("", 0, 1, 2, 3, 4)))

    second(0)
    state.second = second
    return state


def test_threads_give_way_to_lasting_use_by_others_and_come_back(machine):
    callback = contention.GiveWay()
    counts = []
    for others in (0, 1, 1, 3, 0, 2, 2, 3.9, 3.9, 0, 2, 2):
        machine.second(others)
        callback.on_train_batch_start(None, None, None, 0)
        counts.append(machine.threads)
    assert counts == [4, 4, 4, 4, 4, 4, 2, 2, 1, 4, 4, 2]
    callback.restore()
    assert machine.threads == 4


def test_a_count_that_the_user_chose_stays(machine, monkeypatch):
    assert contention.GiveWay.is_useful()
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    assert not contention.GiveWay.is_useful()
