"""Studies on a user's executor: nothing is merged, nothing hangs, and nothing finished is lost."""

import os
import time
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.progress import Cancelled, watch_progress

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
CELL, SHADINGS = pv.presets.ideal(), {"shading": np.linspace(0, 0.5, 6)}


@pytest.fixture
def client():
    with (
        distributed.LocalCluster(
            n_workers=1, processes=False, protocol="tcp://", **LOOPBACK
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_dask_cluster_runs_it_unchanged():
    gap = "absorber.model.band_gap_eV"
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        with pytest.warns(pv.DataWarning, match="1 of 3 points failed"):
            swept = pv.sweep(CELL, {gap: [1.1, 1.34, 99]}, executor=client.get_executor())
        where = pv.sweep(CELL, {gap: [1.1]}, lambda cell: os.getpid(), executor=client)
    assert swept.efficiency[1] == pytest.approx(pv.solve_iv(CELL).efficiency, rel=1e-12)
    assert "band_gap_eV" in swept.error[2].item()
    assert where.value.item() != os.getpid()


def test_repeats_are_each_run(client):
    for executor in (client, client.get_executor()):
        swept = pv.sweep(
            CELL,
            {"shading": [0] * 4},
            lambda _: np.random.default_rng().random(),
            executor=executor,
        )
        assert len(set(swept.value.to_numpy())) == 4


@pytest.mark.parametrize("event", ["cluster closes", "client closes", "tasks dropped", "cancel"])
def test_a_sweep_that_is_cut_short_keeps_its_points_and_is_resumed(client, event, monkeypatch):
    # As when Dask loses a result while fetching it, the last four futures are never resolved.
    executor, held = client.get_executor(), []
    wrap = executor._wrap_future

    def wrap_two(future):
        held.append(future)
        return wrap(future) if len(held) <= 2 else Future()

    monkeypatch.setattr(executor, "_wrap_future", wrap_two)
    counts, deadline = [], time.monotonic() + 120

    def listen(label, done, total):
        assert time.monotonic() < deadline, "The sweep hangs."
        counts.append(done)
        if label or 2 not in counts or counts.count(-1):
            return
        counts.append(-1)
        if event == "cancel":
            raise Cancelled
        {
            "cluster closes": client.cluster.close,
            "client closes": client.close,
            "tasks dropped": lambda: client.cancel(held),
        }[event]()

    def solve(cell):
        return cell.shading

    with watch_progress(listen), pytest.warns(pv.DataWarning, match="2 of 6|4 of 6"):
        swept = pv.sweep(CELL, SHADINGS, solve, executor=executor)
    assert np.isfinite(swept.value).to_numpy().tolist() == [True] * 2 + [False] * 4
    assert (pv.sweep(CELL, SHADINGS, solve, resume=swept).value == swept.shading).all()


def test_a_search_whose_executor_closes_returns_its_best_so_far():
    executor = ThreadPoolExecutor(1)

    def solve(cell):
        if cell.shading > 0.45:
            time.sleep(0.05)
            executor.shutdown(wait=False)
        return cell.shading

    with pytest.warns(pv.DataWarning, match="lost its executor"):
        found = pv.optimize(CELL, {"shading": (0, 0.5)}, solve, executor=executor)
    assert found.value > 0.45
    assert not found.converged
