"""Trials a second of a campaign on `heater-c`, beside a fork for each trial and the Python model.

Usage: python benchmarks/bench_host.py [TRIALS_A_ROW]

Each figure is of a whole campaign on one worker: drawing, running, judging and storing. Compiling
is left out. Crash protection is always on. The configurations take turns, each ratio is taken
within a round, and the median of the rounds is given with their range.

The usual way to survive a crash is a fork for each trial. Both forks here run the same trials in C,
so only the isolation differs, and they must store the same trials. The first forks the Python
process of the campaign. The second forks our runner, which is about as small as a process can be.
"""

import os
import sqlite3
import sys
import tempfile
from contextlib import closing, nullcontext
from pathlib import Path
from statistics import median
from unittest import mock

from fault_injection import Options, load_campaign, run_campaign
from hil.backends.runner.process import Runner

ROUNDS = 3
FORKING = "{ if (!fork()) { run_next_trial(x); _exit(0); } wait(NULL); }"
# The parent makes the snapshot, so that each child starts from it.
WITH_SNAPSHOT = "{ warm_up(x->trials[x->done].point); " + FORKING + " }"


def ask_from_forks(runner, request, image=None, ask=Runner.ask):
    """In place of `Runner.ask`. It does a batch one trial at a time."""
    if request != b"B":
        return ask(runner, request, image)
    shared, count = runner.fields, int(runner.fields["count"])
    shared["count"][()] = 0
    ask(runner, request)  # The children share the runner that this starts.
    for shared["count"][()] in range(1, count + 1):
        if not (child := os.fork()):
            ask(runner, request)
            os._exit(0)
        os.waitpid(child, 0)
    return None


def with_forking_runner(trials):
    campaign = load_campaign("heater-c", Options(trials=trials))
    sources = campaign.model.stepper.program.sources
    head, call, tail = sources["runner/runner.c"].rpartition("run_next_trial(x);")
    assert call
    sources["runner/runner.c"] = (
        f"#define _GNU_SOURCE\n#include <sys/wait.h>\n{head}{WITH_SNAPSHOT}{tail}"
    )
    return campaign


def measure(campaign, engine=None, forks=False):
    """Trials a second, and the first trials of each row."""
    asking = mock.patch.object(Runner, "ask", ask_from_forks) if forks else nullcontext()
    with asking, tempfile.TemporaryDirectory() as folder:
        results = run_campaign(campaign, folder, engine=engine, workers=1)
        with closing(sqlite3.connect(Path(folder, "run.sqlite"))) as db:
            first = "SELECT subject, outcome, detection_s FROM trials WHERE id % ? < 20 ORDER BY id"
            stored = db.execute(first, [results.plan.id_stride]).fetchall()
    return (results.trials + results.controls.counts.trials) / results.seconds, stored


def main(trials=25_000):
    ours, few, some = (load_campaign("heater-c", Options(trials=n)) for n in (trials, 20, 150))
    others = {
        "a fork of Python for each trial": (some, None, True),
        "a fork of the runner for each trial": (with_forking_runner(trials // 20), None),
        "each tick through Python": (few, "reference"),
        "the compiled Python model": (load_campaign("heater", Options(trials=trials)), "compiled"),
    }
    rates, ratios = [], {name: [] for name in others}
    for _ in range(ROUNDS):
        rate, stored = measure(ours)
        rates.append(rate)
        for name, how in others.items():
            other, its_trials = measure(*how)
            assert "compiled" in how or its_trials == stored, f"{name} gives other trials"
            ratios[name].append(rate / other)
    print(f"heater-c: {median(rates):,.0f} trials a second")
    for name, each in ratios.items():
        print(f"  {median(each):.3g} times ({min(each):.3g} to {max(each):.3g}) as fast as {name}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
