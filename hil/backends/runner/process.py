"""Starts a runner, and talks to it through shared memory."""

import mmap
import os
import subprocess
import weakref
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from hil.backends.runner.program import Program
from hil.backends.sim.procedure import REPORTS
from silbench_base.errors import RigError

REPORTERS = 32
_WHOLE_NOTES = (
    *("activated", "inhibited", "halt", "halted_channel", "halted_in", "touched", "dead"),
    *("dead_before", "polled", "polled_channel", "polled_in", "site"),
    *("spoiled", "undefined", "misfit"),
)
NOTES = np.dtype([*((name, "i8") for name in _WHOLE_NOTES), ("wrong_value", "f8")])


class TrialLost(RigError):  # noqa: N818
    """A fault has killed the runner, or has given a plant a value that it cannot take."""


def exchange_type(sizes: Mapping[str, Any]) -> np.dtype[Any]:
    """As `struct exchange` in c/runner.c, which checks the size."""
    values, channels, batch = sizes["PARAMETERS"], sizes["CHANNELS"], sizes["BATCH"]
    injection, signals = 3 + values, (sizes["SIGNALS"], channels)
    trial = [(name, "f8") for name in ("demand", "judged", "noise", "onset", "delay", "lead")]
    trial_values = [("point", "f8", values), ("demand_values", "f8", values)]
    trial_faults = [("first", "f8", injection), ("fault", "f8", injection)]
    counts = ("own_bytes", "image_bytes", "loads", "by_hand", "resets", "as_designed", "count")
    return np.dtype(
        [
            *((name, "i8") for name in (*counts, "done")),
            ("setup", "i8", (sizes["SETUP_WORDS"],)),
            ("probe", "i8", 11),
            ("limits", "i8", 9 + REPORTERS),
            *(("point", "f8", values), ("demand", "f8"), ("demand_values", "f8", values)),
            ("given", "f8", signals[:1]),
            ("faults", "f8", (sizes["SLOTS"], injection)),
            ("notes", NOTES),
            *(("own", "f8", signals), ("value", "f8", signals), ("halts", "f8", (channels,))),
            *((name, "f8") for name in ("line", "begun_ticks", "overdue_ticks")),
            ("for_plant", "f8", (sizes["PLANT_VALUES"],)),
            ("trials", [*trial, *trial_values, *trial_faults], batch),
            ("seen", "i8", (batch, REPORTS + REPORTERS)),
            ("trial_notes", NOTES, batch),
        ]
    )


class Runner:
    """One process, which starts at the first request, and again after it has died.

    `fields` are the members of the shared memory. It is not safe across threads.
    """

    def __init__(self, program: Program) -> None:
        self._program, sizes = program, program.sizes
        kind = exchange_type(sizes)
        stores = sizes["SLOTS"] * sizes["LONGEST_DELAY"] * (sizes["LONGEST_MESSAGE"] + 24)
        # The harness's own state is smaller than the exchange. Unused pages cost nothing.
        self._bytes = 2 * kind.itemsize + program.memory_bytes + stores + (1 << 22)
        self._file = os.memfd_create("silbench")
        weakref.finalize(self, os.close, self._file)
        os.ftruncate(self._file, self._bytes)
        self._memory, self._image_at = mmap.mmap(self._file, self._bytes), kind.itemsize
        record = np.frombuffer(self._memory, kind, 1)
        self.fields = {name: record[name].reshape(kind[name].shape) for name in kind.names or ()}
        self.resident: bytes | None = None  # The image of the state that the process is in.
        self._process: subprocess.Popen[bytes] | None = None

    def ask(self, request: bytes, image: bytes | None = None) -> None:
        """B asks for a batch, P for a power-up, and T for a tick from the state `image`."""
        try:
            process = self._process or self._start()
            self.fields["loads"][()] = loads = image is not None and image is not self.resident
            if loads and image:
                self._memory[self._image_at : self._image_at + len(image)] = image
            self.resident = None
            assert process.stdin is not None
            with suppress(BrokenPipeError):
                process.stdin.write(request)
            self._wait(process, TrialLost)
        except BaseException:
            self.close()  # An answer that is still to come would be taken for the next one.
            raise
        if request != b"B":
            end = self._image_at + int(self.fields["image_bytes"])
            self.resident = self._memory[self._image_at : end]

    def close(self) -> None:
        if self._process is not None:
            self._end()
        self._process = self.resident = None

    def _start(self) -> "subprocess.Popen[bytes]":
        image = b"".join(self._program.images)
        self._memory[self._image_at : self._image_at + len(image)] = image
        self.fields["own_bytes"][()], self.fields["setup"][()] = self._image_at, self._program.setup
        try:
            self._process = process = subprocess.Popen(
                [self._program.runner, str(self._file), str(self._bytes)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={},
                pass_fds=[self._file],
                start_new_session=True,  # Ctrl-C is for this process to handle.
            )
        except OSError as error:
            raise RigError(
                f"the firmware cannot be started from the cache: {error.strerror}; set "
                "SILBENCH_CACHE to a folder in which programs may run"
            ) from None
        self._end = weakref.finalize(self, _end, process)
        self._wait(process, RigError)
        return process

    def _wait(self, process: "subprocess.Popen[bytes]", failure: type[RigError]) -> None:
        assert process.stdout is not None and process.stderr is not None
        if not process.stdout.read(1):
            told = process.stderr.read().decode("utf-8", "replace").strip()
            raise failure(f"the firmware's process ended with status {process.wait()}. {told}")


def _end(process: "subprocess.Popen[bytes]") -> None:
    with process:
        process.kill()
