"""One output of a Rigol DP800 power supply."""

import math
from contextlib import suppress
from typing import Self

from pydantic import Field, model_validator

from hil.drivers.scpi.transport import ScpiDriver, ScpiSettings
from hil.roles import Context
from silbench_base.errors import RigError

_POLL_S = 0.05
# The output has arrived when it is this near to its setting, or to zero: a share, plus volts.
_SETTLED_SHARE, _SETTLED_V = 0.05, 0.05
_ROUNDING = 0.011  # The coarsest models resolve 10 mV and 10 mA.


class Supply(ScpiDriver):
    """The power role. Connecting sets the volts and amps, and leaves the output as it is."""

    class Settings(ScpiSettings):
        output: int = Field(default=1, ge=1, le=3)
        volts: float = Field(gt=0)
        amps: float = Field(gt=0)  # The current limit.
        max_v: float = Field(gt=0)  # What the board stands.
        max_a: float = Field(gt=0)

        @model_validator(mode="after")
        def _check_limits(self) -> Self:
            for key, limit in (("volts", "max_v"), ("amps", "max_a")):
                if getattr(self, key) > getattr(self, limit):
                    raise ValueError(
                        f"{key} = {getattr(self, key):g} is beyond {limit} = "
                        f"{getattr(self, limit):g}; lower it, or raise {limit} if the board "
                        "stands it"
                    )
            return self

    def __init__(self, settings: Settings, context: Context) -> None:
        self._settings, self._clock = settings, context.clock
        super().__init__(settings, context)
        with self._scpi.closed_on_failure():
            found = self._scpi.identity
            if not (found.maker.upper().startswith("RIGOL") and found.model.startswith("DP8")):
                raise self._scpi.error(
                    f"{self.identity!r} is not a Rigol DP800 supply; check `resource`"
                )
            self._scpi.write("*CLS")
            self._select()
            self._program()

    def switch(self, on: bool) -> None:
        """Returns once the measured voltage has followed. If it does not rise, it is left off."""
        self._select()
        if not on:
            self._switch(False)
            return
        self._program()  # Someone may have turned the knob since.
        try:
            self._switch(True)
        except RigError:
            with suppress(RigError):  # The first failure is the one to report.
                self._scpi.write(":OUTP OFF")
                self._scpi.query(":OUTP?")
            raise

    def volts(self) -> float:
        """As measured. Having no reading is an error, so that it can pass no limit."""
        self._select()
        return self._measure()

    def _select(self) -> None:
        # Every other command acts on the selected output, which the front panel can change.
        output = self._settings.output
        self._scpi.write(f":INST:NSEL {output}")
        if self._scpi.number(":INST:NSEL?") != output:
            raise self._scpi.error(f"cannot select output {output}; check `output`")

    def _program(self) -> None:
        # The current limit comes first, in case the output is on.
        for name, key in (("CURR", "amps"), ("VOLT", "volts")):
            wanted = getattr(self._settings, key)
            self._scpi.write(f":SOUR:{name} {wanted:g}")
            found = self._scpi.number(f":SOUR:{name}?")
            if not abs(found - wanted) <= _ROUNDING:
                raise self._scpi.error(
                    f"output {self._settings.output} reads back {found:g} {key}, not {wanted:g}; "
                    f"check that `{key}` is within its range"
                )

    def _switch(self, on: bool) -> None:
        settings, state = self._settings, "ON" if on else "OFF"
        self._scpi.write(f":OUTP {state}")
        if self._scpi.query(":OUTP?").upper() not in (state, str(int(on))):
            raise self._scpi.error(
                f"output {settings.output} did not switch {state.lower()}; check the supply's "
                "panel for a tripped protection, and switch it off there"
            )
        wanted_v = settings.volts if on else 0.0
        deadline_s = self._clock.now_s() + settings.timeout_s
        margin_v = _SETTLED_SHARE * settings.volts + _SETTLED_V
        while abs((found_v := self._measure()) - wanted_v) > margin_v:
            # Waiting cannot make too high a voltage harmless.
            if self._clock.now_s() >= deadline_s or (on and found_v > wanted_v):
                remedy = "a short circuit, or raise `amps`" if on else "a second source of power"
                raise self._scpi.error(
                    f"output {settings.output} is {state.lower()} but measures {found_v:g} V, "
                    f"not {wanted_v:g} V; check the wiring for {remedy}"
                )
            self._clock.sleep(_POLL_S)

    def _measure(self) -> float:
        volts = self._scpi.number(":MEAS:VOLT?")
        if math.isnan(volts):
            raise self._scpi.error(
                f"output {self._settings.output} gives no voltage reading; check the supply's panel"
            )
        return volts
