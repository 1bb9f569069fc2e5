import json
import os
import shutil
import socket
import subprocess
import sys
import time

import psutil
import pytest
from dask import config
from distributed import Client, LocalCluster

from fault_injection import Options, load_campaign, run_campaign
from fault_injection.running import cluster, cluster_worker
from fault_injection.storage.store import open_to_read
from hil import InputError, RigError
from silbench.cli import main
from silbench_base.builtin import EXAMPLES

TRIALS = 16


def loopback(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        processes=True,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def dask():
    with loopback(1) as local, Client(local, set_as_default=False) as client:
        yield client


def load_heater(folder, last_lines=""):
    source = shutil.copytree(EXAMPLES / "heater", folder / "heater")
    with (source / "heater.py").open("a", encoding="utf-8") as model:
        model.write(last_lines)
    campaign = load_campaign(source / "heater.toml", Options(trials=TRIALS))
    shutil.rmtree(source)
    return campaign


@pytest.fixture(scope="module")
def heater(tmp_path_factory):
    return load_heater(tmp_path_factory.mktemp("source"))


@pytest.fixture(scope="module")
def local_trials(heater, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    run_campaign(heater, folder, engine="reference", workers=1)
    return stored(folder)


def stored(folder):
    with open_to_read(folder) as store:
        return store.query("SELECT * FROM trials ORDER BY id")


def run_on(address, campaign, folder, in_mid_run=lambda: None, resume=False):
    pending = [in_mid_run]

    def progress(now):
        if now.trials >= 8 and pending:
            pending.pop()()

    return run_campaign(
        campaign, folder, engine="reference", scheduler=address, progress=progress, resume=resume
    )


def test_a_killed_workers_replacement_gives_the_local_trials(dask, local_trials, tmp_path):
    loads = tmp_path / "loads"
    note = f"\nimport os\nwith open({str(loads)!r}, 'a') as f:\n    print(os.getpid(), file=f)\n"
    (victim,) = dask.run(os.getpid).values()
    campaign = load_heater(tmp_path, note)
    results = run_on(dask.scheduler.address, campaign, tmp_path, psutil.Process(victim).kill)
    (replacement,) = dask.run(os.getpid).values()
    assert results.complete
    assert stored(tmp_path) == local_trials
    # Each of the three processes loaded the model, and only once.
    assert loads.read_text().split() == [str(os.getpid()), str(victim), str(replacement)]


def test_ctrl_c_leaves_nothing_on_the_cluster_and_resumes(dask, heater, local_trials, tmp_path):
    scheduler = dask.cluster.scheduler

    def interrupt():
        assert 0 < len(scheduler.tasks) <= 8  # Four in flight, and some not yet forgotten.
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_on(scheduler.address, heater, tmp_path, interrupt)
    for _ in range(100):
        time.sleep(0.05 * bool(scheduler.tasks))
    assert not scheduler.tasks
    assert not [name for name in scheduler.worker_plugins if "silbench" in name]
    assert 0 < len(stored(tmp_path)) < len(local_trials)
    run_on(scheduler.address, heater, tmp_path, resume=True)
    assert stored(tmp_path) == local_trials


def test_a_worker_with_other_code_is_refused(dask, heater, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "code_identity", lambda: "silbench 0.0")
    with pytest.raises(RigError, match=r"is refused.*this machine has silbench 0\.0"):
        run_on(dask.scheduler.address, heater, tmp_path)
    # A worker that joins later misses that first check.
    monkeypatch.setattr(cluster, "check_code", lambda *given: None)
    with pytest.raises(RigError, match="is refused"):
        run_on(dask.scheduler.address, heater, tmp_path, resume=True)
    assert stored(tmp_path) == []


def test_a_worker_whose_files_changed_under_it_matches_no_client(monkeypatch):
    monkeypatch.setattr(cluster_worker, "code_identity", lambda: "upgraded")
    assert "changed since it started" in cluster_worker.loaded_code()


WATCHED = """
import atexit, json, sys
def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        seen.add((event, *arguments[1][:2]))
        assert event == "socket.connect" and arguments[1][0] == "127.0.0.1"
seen = set()
sys.addaudithook(watch)
atexit.register(lambda: print(json.dumps(list(seen))))
from silbench.cli import main
main(sys.argv[1:])
"""


def test_the_command_contacts_only_the_scheduler(dask, tmp_path):
    flags = ["--engine", "reference", "--trials", "2", "--out", tmp_path]
    flags += ["--scheduler", dask.scheduler.address]
    command = [sys.executable, "-c", WATCHED, "campaign", "heater", *flags]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    assert (tmp_path / "report.html").exists(), done.stderr
    seen = json.loads(done.stdout.splitlines()[-1])
    assert seen == [["socket.connect", "127.0.0.1", dask.cluster.scheduler.port]]


def test_no_workers_and_a_lost_scheduler_can_be_resumed(
    heater, local_trials, tmp_path, monkeypatch
):
    with loopback(0) as local:
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "_PATIENCE_S", 1.0)
            with pytest.raises(RigError, match="has no workers"):
                run_on(local.scheduler_address, heater, tmp_path)
        local.scale(1)
        local.wait_for_workers(1)
        with pytest.raises(RigError, match="lost the scheduler"):
            run_on(
                local.scheduler_address,
                heater,
                tmp_path,
                lambda: local.sync(local.scheduler.close),
                resume=True,
            )
        # Closing tries to reach the scheduler, by default for half a minute.
        with config.set({"distributed.comm.timeouts.connect": "0.2s"}):
            local.close()
    assert 0 < len(stored(tmp_path)) < len(local_trials)
    run_campaign(heater, tmp_path, engine="reference", workers=1, resume=True)
    assert stored(tmp_path) == local_trials


def exit_code(folder, *flags, name="heater"):
    with pytest.raises(SystemExit) as stop:
        main(["campaign", name, "--engine", "reference", "--out", str(folder), *flags])
    return stop.value.code


def test_an_unreachable_scheduler_exits_3(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_PATIENCE_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert exit_code(tmp_path, "--scheduler", f"127.0.0.1:{closed.getsockname()[1]}") == 3
    said = " ".join(capsys.readouterr().err.split())
    assert "cannot reach" in said
    assert "--scheduler 127.0.0.1:" in said


@pytest.fixture
def without_dask(monkeypatch):
    """So an address that slipped through a check would still not be contacted."""
    monkeypatch.setitem(sys.modules, "distributed", None)


def test_a_missing_extra_exits_3(without_dask, tmp_path, capsys):
    assert exit_code(tmp_path / "run", "--scheduler", "127.0.0.1:1") == 3
    assert 'pip install "silbench[cluster]"' in " ".join(capsys.readouterr().err.split())
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    "address", ["", "127.0.0.1", ":1", "127.0.0.1:0", "127.0.0.1:65536", "http://127.0.0.1:1"]
)
def test_a_malformed_address_is_bad_input(without_dask, heater, tmp_path, address):
    with pytest.raises(InputError, match="is no address"):
        run_campaign(heater, tmp_path, scheduler=address)


@pytest.mark.parametrize(
    ("flags", "words"), [(["--rig", "virtual"], "is a bench"), (["--workers", "2"], "drop one")]
)
def test_a_bench_or_local_workers_exit_2(without_dask, tmp_path, capsys, flags, words):
    assert exit_code(tmp_path, "--scheduler", "127.0.0.1:1", *flags, name="pessrae-improved") == 2
    assert words in " ".join(capsys.readouterr().err.split())


def test_a_worker_compiles_c_firmware_from_the_stored_sources(dask, tmp_path):
    source = shutil.copytree(EXAMPLES / "heater-c", tmp_path / "source")
    campaign = load_campaign(source / "heater-c.toml", Options(trials=TRIALS))
    shutil.rmtree(source)
    run_campaign(campaign, tmp_path / "here", workers=1)
    run_campaign(campaign, tmp_path / "there", scheduler=dask.scheduler.address)
    assert stored(tmp_path / "there") == stored(tmp_path / "here") != []
