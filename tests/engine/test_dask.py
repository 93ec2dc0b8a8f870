"""A real cluster of processes on this machine gives the local results."""

import json
import os
import signal
import threading
import time

import joblib
import pytest
from cases import grid, noise
from distributed import Client, LocalCluster

import graphscan as gs
from graphscan.cli import main
from graphscan.data import neighborhoods

G = grid(12)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=True) as client,
    ):
        yield client


def scan(replicates, n_jobs=None):
    search = gs.Connected(gs.Nearest(30))
    return gs.scan(
        G, *noise(G, 0), search=search, max_clusters=2, replicates=replicates, seed=0, n_jobs=n_jobs
    )


def study(n_jobs=None):
    cases = [gs.simulate.planted_cluster(G, 6, baseline=5, seed=seed) for seed in range(4)]
    runs = gs.evaluate.compare([gs.Connected(penalty=1)], cases, n_jobs=n_jobs).runs
    return runs.drop(columns="seconds").to_dict()


@pytest.mark.xdist_group("dask")
@pytest.mark.parametrize("backend", ["dask", "loky"])
def test_centers_replicates_and_studies(client, monkeypatch, backend):
    monkeypatch.setattr(neighborhoods, "_PART", 1)
    with joblib.parallel_config(backend=backend, n_jobs=2):
        remote = scan(99), study()
    assert remote == (scan(99), study())


@pytest.mark.xdist_group("dask")
def test_the_graph_is_sent_once(client, monkeypatch):
    pickled = []
    monkeypatch.setattr(
        neighborhoods.NeighborhoodIndex,
        "__getstate__",
        lambda self: pickled.append(1) or vars(self),
    )
    with joblib.parallel_config(backend="dask"):
        scan(640, n_jobs=-1)
    assert len(pickled) == 1


@pytest.mark.xdist_group("dask")
def test_the_command_line(client, tmp_path, capsys):
    (tmp_path / "a.csv").write_text("id,count,baseline,x,y\na,5,2,0,0\nb,1,2,1,0\nc,3,2,0,1\n")
    line, printed = f"scan --data {tmp_path / 'a.csv'} --replicates 199 --seed 0 --json", []
    for extra in ("", f" --scheduler {client.scheduler.address}"):
        main((line + extra).split())
        printed.append(json.loads(capsys.readouterr().out))
    assert printed[0] == printed[1]


@pytest.mark.xdist_group("dask")
def test_a_worker_is_killed_mid_run(client):
    workers, killed = client.run(os.getpid), []

    def kill_a_busy_worker():
        for _ in range(6000):
            if busy := [
                address for address, tasks in client.processing().items() if len(tasks) > 1
            ]:
                killed.append(os.kill(workers[busy[0]], signal.SIGKILL))
                return
            time.sleep(0.01)

    threading.Thread(target=kill_a_busy_worker, daemon=True).start()
    with joblib.parallel_config(backend="dask"):
        remote = scan(3000, n_jobs=-1)
    assert killed
    assert remote == scan(3000)
