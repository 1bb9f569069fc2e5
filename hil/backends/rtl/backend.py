"""Runs a model's trials with a Verilog design in the place of the model's own circuit.

The stimulus and the judgement stay the model's, and the procedure is that of `sim`.
"""

from dataclasses import dataclass, replace

from firmware_model import Model
from firmware_model.rtl.circuit import CircuitError, CircuitModel, Pinout
from hil.backends.rtl.circuit import SimulatedCircuit
from hil.backends.rtl.design import check_design
from hil.backends.rtl.settings import Settings, Verilog, read_pinout, read_settings, read_verilog
from hil.backends.rtl.tools import find_compiler
from hil.backends.sim.rig import SimRig
from hil.harness.trials import EngineName, Observations, Rules, Trace, Trials, joined
from hil.rig.backend import Backend
from hil.rig.wiring import Finding
from silbench_base.errors import InputError, RigError


@dataclass(frozen=True, kw_only=True)
class _Fitted(CircuitModel):
    """A model with a design's fault sites, and all that it takes to simulate that design."""

    source: str
    settings: Settings
    verilog: Verilog
    pinout: Pinout


class RtlBackend(Backend):
    """The user's Verilog in Icarus or Verilator."""

    reads_faults_back = True

    def fit_model(self) -> Model:
        """The sites come from the rig file, so a campaign can be planned with no simulator."""
        model, source = self.config.model, self.config.source
        if not isinstance(model, CircuitModel):
            raise InputError(f"{source}: the model {model.name!r} has no circuit; use another rig")
        table = read_settings(self.config.file.simulator, source)
        verilog = read_verilog(table, source, self.config.read)
        pinout = read_pinout(table, model.roles, source)
        fields = vars(model.around(pinout, _not_open))
        return _Fitted(**fields, source=source, settings=table, verilog=verilog, pinout=pinout)

    def open_simulator(self, engine: EngineName | None = None) -> "RtlRig":
        assert isinstance(self.config.model, _Fitted)
        if engine == "compiled":
            raise InputError("--engine compiled is for the rig sim; leave it out")
        return RtlRig(self.config.model)


def _not_open(driven: int, low: int, high: int) -> tuple[int, int]:
    raise RigError("this model runs only in its rig's simulator")


class RtlRig:
    threads = False
    batch_size = 96

    def __init__(self, model: _Fitted) -> None:
        compiler = find_compiler()
        self.engine = compiler.version
        self._source, self._settings, self._pinout = model.source, model.settings, model.pinout
        try:
            design = compiler.inspect(model.verilog)
            check_design(design, model.pinout, model.settings.not_registers)
            self._circuit = SimulatedCircuit(
                compiler, model.verilog, model.pinout, model.settings.timeout_s
            )
        except InputError as error:
            raise InputError(f"{model.source}: {error}") from None
        self._rig = SimRig(model.around(model.pinout, self._circuit.step), "reference")

    def findings(self) -> list[Finding]:
        """What was found true on opening."""
        pinout, excused = self._pinout, ", ".join(self._settings.not_registers)
        ports, registers = (*pinout.inputs, *pinout.outputs), pinout.registers
        found = {
            "design": f"{self._settings.top} compiles, from {', '.join(self._settings.sources)}",
            "ports": f"all {len(ports)} are mapped, with {pinout.mask(ports).bit_count()} bits",
            "registers": f"all {len(registers)} are listed, with "
            f"{pinout.mask(registers).bit_count()} bits, and read back as they are written"
            + (f"; declared to be no registers: {excused}" if excused else ""),
        }
        return [Finding(subject, True, detail) for subject, detail in found.items()]

    def run(self, trials: Trials, rules: Rules) -> Observations:
        """One at a time, so that a read-back that fails spoils its own trial and no other."""
        each = []
        for index in range(len(trials)):
            self._circuit.confirmed = True
            try:
                each.append(self._read_back(self._rig.run(trials[index : index + 1], rules)))
            except CircuitError as error:
                raise InputError(f"{self._source}: simulator.ports: {error}") from None
        return joined(each)

    def trace(self, trial: Trials, rules: Rules) -> Trace:
        """A trace runs on past the verdict, where a read-back no longer counts."""
        observations = self.run(trial, rules)
        return replace(self._rig.trace(trial, rules), observations=observations)

    def close(self) -> None:
        self._circuit.close()

    def _read_back(self, seen: Observations) -> Observations:
        return replace(seen, valid=seen.valid & self._circuit.confirmed)
