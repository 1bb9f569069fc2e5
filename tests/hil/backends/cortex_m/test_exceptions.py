"""The same ELF file gives the same order of events as in QEMU."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from hil.rig.loading import load_config
from tests.hil.backends.cortex_m.conftest import build


@pytest.mark.needs_program("qemu-system-arm")
@pytest.mark.parametrize(
    ("core", "board", "name"),
    [
        ("cortex_m0", "microbit", "Cortex-M0"),
        ("cortex_m3", "mps2-an385", "Cortex-M3"),
        ("cortex_m4+vfp4d16sp", "mps2-an386", "Cortex-M4"),
        ("cortex_m7+fp_armv8d16", "mps2-an500", "Cortex-M7"),
    ],
)
def test_nesting_masks_faults_and_task_switches_are_as_in_qemu(heater, core, board, name):
    elf = build([Path(__file__).with_name("exceptions.c")], core, "reset")
    command = ["qemu-system-arm", "-M", board, "-nographic", "-monitor", "none", "-serial", "none"]
    command += ["-nic", "none", "-icount", "0", "-kernel", elf]
    command += ["-semihosting-config", "enable=on,userspace=on"]
    printed = subprocess.run(command, capture_output=True, timeout=60, check=True).stderr
    [expected] = re.findall(rb"<A10B11ba .*>", printed)

    shutil.copy(elf, heater.folder / "firmware.elf")
    model = load_config(heater.edit("rig.toml", "range-check =", "# ").rig).model
    model.tick(state := model.power_up())
    assert re.search(rb"<A1[ -~]*", state.image)[0] == expected
    assert model.stepper.program.identity.startswith(name)
