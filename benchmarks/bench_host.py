"""Trials a second of a campaign on `heater-c`, beside a fork for each trial and the Python model.

Usage: python benchmarks/bench_host.py [TRIALS_A_ROW]

Each figure is of a whole campaign on one worker: drawing, running, judging and storing. Compiling
is left out. Crash protection is always on. The configurations take turns, each ratio is taken
within a round, and the median of the rounds is given with their range.

A fork protects a campaign in the usual way, by running each trial in a process of its own. Here it
runs the same trials in C, so only the isolation differs. The two must store the same trials. The
runner is a very small process, so its fork is faster than any fork of Python would be.
"""

import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from statistics import median

from fault_injection import Options, load_campaign, run_campaign

ROUNDS = 3
FORKING = "{ if (!fork()) { run_next_trial(x); _exit(0); } wait(NULL); }"
# The parent makes the snapshot, so that each child starts from it.
WITH_SNAPSHOT = "{ warm_up(x->trials[x->done].point); " + FORKING + " }"


def forking(trials):
    campaign = load_campaign("heater-c", Options(trials=trials))
    sources = campaign.model.stepper.program.sources
    head, call, tail = sources["host/runner.c"].rpartition("run_next_trial(x);")
    assert call
    sources["host/runner.c"] = (
        f"#define _GNU_SOURCE\n#include <sys/wait.h>\n{head}{WITH_SNAPSHOT}{tail}"
    )
    return campaign


def measure(campaign, engine=None):
    """Trials a second, and the first trials of each row."""
    with tempfile.TemporaryDirectory() as folder:
        results = run_campaign(campaign, folder, engine=engine, workers=1)
        with closing(sqlite3.connect(Path(folder, "run.sqlite"))) as db:
            first = "SELECT subject, outcome, detection_s FROM trials WHERE id % ? < 20 ORDER BY id"
            stored = db.execute(first, [results.plan.id_stride]).fetchall()
    return (results.trials + results.controls.counts.trials) / results.seconds, stored


def main(trials=25_000):
    ours = load_campaign("heater-c", Options(trials=trials))
    others = {
        "a fork for each trial": (forking(trials // 20), None),
        "each tick through Python": (load_campaign("heater-c", Options(trials=20)), "reference"),
        "the compiled Python model": (load_campaign("heater", Options(trials=trials)), "compiled"),
    }
    rates, ratios = [], {name: [] for name in others}
    for _ in range(ROUNDS):
        rate, stored = measure(ours)
        rates.append(rate)
        for name, (campaign, engine) in others.items():
            other, its_trials = measure(campaign, engine)
            assert engine == "compiled" or its_trials == stored, f"{name} gives other trials"
            ratios[name].append(rate / other)
    print(f"heater-c: {median(rates):,.0f} trials a second")
    for name, each in ratios.items():
        print(f"  {median(each):.3g} times ({min(each):.3g} to {max(each):.3g}) as fast as {name}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
