"""Runs batches of trials, here or in parallel."""

import atexit
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fault_injection.planning.campaign import Campaign, Options, plan_campaign
from fault_injection.planning.sampling import draw
from fault_injection.planning.sources import Sources
from fault_injection.running.classify import classify, rules_for
from fault_injection.running.rows import to_rows, worst_of
from fault_injection.running.schedule import Batch
from hil.harness.trials import EngineName, TrialRig
from hil.rig.backend import Simulator
from silbench_base.errors import RigError
from silbench_base.stack import on_one_chunk

Rows = list[tuple[Any, ...]]

_in_this_process: tuple[Campaign, Simulator] | None = None


@on_one_chunk
def run_batch(campaign: Campaign, rig: TrialRig, batch: Batch) -> Rows:
    """A trial that makes several demands is stored with the one that ended worst."""
    plan, turns = campaign.plan, []
    subject = plan.subjects[batch.subject]
    for turn in range(plan.demand.per_trial):
        sample = draw(plan, campaign.actions, subject, batch.start, batch.size, turn)
        seen = rig.run(sample.trials, rules_for(plan, subject))
        found = classify(plan, subject, seen, sample.variant)
        turns.append(to_rows(plan, subject, batch.start, sample, found, seen))
    return worst_of(turns)


def run_batches(
    campaign: Campaign,
    rig: Simulator,
    engine: EngineName | None,
    workers: int,
    next_batch: Callable[[], Batch | None],
) -> Iterator[tuple[Batch, Rows]]:
    """Yields results in the order in which `next_batch` gave the batches."""
    if workers == 1:
        while batch := next_batch():
            yield batch, run_batch(campaign, rig, batch)
        return

    pool: Executor
    if rig.threads:
        pool = ThreadPoolExecutor(workers)
    else:
        inputs = (replace(campaign.sources, folder=None), campaign.options, engine)
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _load, inputs)

    def submit(batch: Batch) -> Future[Rows]:
        if rig.threads:
            return pool.submit(run_batch, campaign, rig, batch)
        return pool.submit(_run_loaded, batch)

    running: deque[tuple[Batch, Future[Rows]]] = deque()
    try:
        while True:
            # Enough is queued to keep the workers busy while the caller writes to the store.
            while len(running) < 4 * workers and (batch := next_batch()):
                running.append((batch, submit(batch)))
            if not running:
                return
            oldest, future = running.popleft()
            yield oldest, future.result()
    except BrokenExecutor:
        raise RigError("a worker process died; go on with --resume, or use --workers 1") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _load(sources: Sources, options: Options, engine: EngineName | None) -> None:
    global _in_this_process
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    campaign = plan_campaign(sources, options)
    rig = campaign.backend.open_simulator(engine)
    atexit.register(rig.close)
    _in_this_process = campaign, rig


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its pool, whose workers would wait for ever."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    if _in_this_process is not None:
        with suppress(Exception):
            _in_this_process[1].close()
    os._exit(1)


def _run_loaded(batch: Batch) -> Rows:
    assert _in_this_process is not None
    return run_batch(*_in_this_process, batch)
