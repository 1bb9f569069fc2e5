"""A two-channel function generator for a pulse train: output 1 is phase A, and 2 is B."""

import math
from typing import Self

from pydantic import Field, model_validator

from hil.drivers.scpi.generator_dialects import Dialect, dialect_of
from hil.drivers.scpi.transport import ScpiDriver, ScpiSettings
from hil.roles import Context
from silbench_base.errors import InputError

_OUTPUTS = (1, 2)
_HZ_DECIMALS = 6  # These generators resolve 1 µHz.
# How far a read-back may be from its setting, which instruments round: relative, and absolute.
_TOLERANCES = {
    "amplitude": (1e-3, 2e-3),
    "offset": (1e-3, 2e-3),
    "frequency": (1e-5, 1e-6),
    "phase": (0.0, 0.1),
}


class Generator(ScpiDriver):
    """The stimulus role. Connecting resets the generator, and leaves both outputs off."""

    class Settings(ScpiSettings):
        low_v: float = 0.0  # Into a high impedance.
        high_v: float = 3.3
        max_v: float = Field(default=5.0, gt=0)  # What the board's inputs stand, of either sign.
        max_frequency_hz: float = Field(default=100e3, ge=1)
        swap_direction: bool = False  # For a generator on which a larger phase lags.

        @model_validator(mode="after")
        def _check_levels(self) -> Self:
            if self.low_v >= self.high_v:
                raise ValueError("low_v must be below high_v; correct one of them")
            if max(-self.low_v, self.high_v) > self.max_v:
                raise ValueError(
                    f"levels of {self.low_v:g} V and {self.high_v:g} V go beyond max_v, "
                    f"{self.max_v:g} V; change them, or raise max_v if the board stands it"
                )
            return self

    def __init__(self, settings: Settings, context: Context) -> None:
        self._settings = settings
        # What the generator is known to be set to. Anything missing is sent again.
        self._known: dict[tuple[int, str], float] = {}
        super().__init__(settings, context)
        with self._scpi.closed_on_failure():
            self._dialect = self._identify()
            self._set_up()

    def quadrature(self, frequency_hz: float, a: bool = True, b: bool = True) -> None:
        """A change of frequency alone takes one query. Each switched output takes one more."""
        if not abs(frequency_hz) <= self._settings.max_frequency_hz:
            raise InputError(
                f"{self._scpi.address}: {frequency_hz:g} Hz is beyond max_frequency_hz, "
                f"{self._settings.max_frequency_hz:g} Hz; lower the rate, or raise that limit"
            )
        hz = round(abs(frequency_hz), _HZ_DECIMALS)
        running = [output for output, on in zip(_OUTPUTS, (a, b), strict=True) if on and hz]
        # Stop first and start last, so that no output gives pulses at a rate not meant for it.
        self._switch([output for output in _OUTPUTS if output not in running], False)
        if running:
            self._tune(hz, leader=1 if (frequency_hz > 0) != self._settings.swap_direction else 2)
        self._switch(running, True)

    def off(self) -> None:
        self._known.clear()  # Someone may have used the front panel.
        self._switch(list(_OUTPUTS), False)

    def _identify(self) -> Dialect:
        if dialect := dialect_of(self._scpi.identity):
            return dialect
        raise self._scpi.error(
            f"{self.identity!r} is not a two-channel Rigol DG1000Z, Keysight 33500B or Siglent "
            "SDG generator; check `resource`"
        )

    def _set_up(self) -> None:
        settings, dialect = self._settings, self._dialect
        wave = {
            "frequency": settings.max_frequency_hz,
            "amplitude": settings.high_v - settings.low_v,
            "offset": (settings.high_v + settings.low_v) / 2,
        }
        hz, amplitude_v, offset_v = (f"{value:.12g}" for value in wave.values())
        # A reset ends any modulation, burst, inversion or coupling that was left on.
        self._scpi.write("*RST")
        self._scpi.query("*OPC?")
        if dialect.error_queue:
            self._scpi.write("*CLS")
        for output in _OUTPUTS:
            # The load comes first: levels that were set for 50 Ω come out doubled.
            for command in (dialect.high_impedance, *dialect.square):
                self._scpi.write(
                    command.format(n=output, hz=hz, amplitude_v=amplitude_v, offset_v=offset_v)
                )
        for command in dialect.align:
            self._scpi.write(command)
        self.off()
        if dialect.error_queue:
            self._scpi.check_errors("setting up the square waves")
        for output in _OUTPUTS:
            for what, value in {"load": math.inf, **wave}.items():
                self._expect(output, what, value)

    def _tune(self, hz: float, leader: int) -> None:
        wanted = {(output, "frequency"): hz for output in _OUTPUTS}
        wanted |= {(output, "phase"): 90.0 if output == leader else 0.0 for output in _OUTPUTS}
        changes = {key: value for key, value in wanted.items() if self._known.get(key) != value}
        if not changes:
            return
        for (output, what), value in changes.items():
            self._known.pop((output, what), None)
            command = self._dialect.frequency if what == "frequency" else self._dialect.phase
            self._scpi.write(command.format(n=output, hz=f"{value:.12g}", degrees=f"{value:g}"))
        # The outputs change one after the other, which leaves their phases anywhere.
        for command in self._dialect.align:
            self._scpi.write(command)
        for (output, what), value in changes.items():
            # A ramp has time for one query. Both outputs were seen to take a frequency at set-up.
            if (output, what) != (1, "frequency"):
                self._expect(output, what, value)
        self._known |= changes

    def _switch(self, outputs: list[int], on: bool) -> None:
        outputs = [output for output in outputs if self._known.get((output, "output")) != on]
        for output in outputs:
            self._known.pop((output, "output"), None)
            self._scpi.write(self._dialect.output.format(n=output, state="ON" if on else "OFF"))
        for output in outputs:
            self._expect(output, "output", on)
            self._known[output, "output"] = on

    def _expect(self, output: int, what: str, wanted: float) -> None:
        found = self._dialect.read(self._scpi, output, what)
        relative, absolute = _TOLERANCES.get(what, (0.0, 0.0))
        if math.isclose(found, wanted, rel_tol=relative, abs_tol=absolute):
            return
        if what == "output":
            raise self._scpi.error(
                f"output {output} did not switch {'on' if wanted else 'off'}; check the "
                "generator's panel for an overload, and switch it off there"
            )
        raise self._scpi.error(
            f"output {output} reads back its {what} as {found:g}, not {wanted:g}; check that "
            "the model has this range, and that no other program is using it"
        )
