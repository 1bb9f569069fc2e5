"""The plant that closes a harness's loop: a Python function, or an FMU."""

import inspect
import io
import math
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any, Protocol

from hil.harness.schema import PlantTable
from hil.harness.user_code import blamed_on_user, load_module
from hil.harness.user_files import Read
from silbench_base.errors import InputError, RigError
from silbench_base.extras import install_extra
from silbench_base.suggestions import unknown


class Plant(Protocol):
    """Values are in the order of the harness's `parameters`, `reads` and `sets`.

    A plant's state belongs to a trial, which copies it with `copy.deepcopy`.
    """

    def start(self, parameters: Sequence[float]) -> Any:
        """A new state."""

    def step(self, state: Any, reads: Sequence[float], tick_s: float) -> tuple[Any, list[float]]:
        """The state one tick later, and the values that the plant then sets."""


def load_plant(table: PlantTable, where: str, read: Read) -> Plant:
    if table.fmu is not None:
        return FmuPlant(table, f"{where}.fmu: {table.fmu}", read(table.fmu))
    file, _, name = str(table.function).rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"{where}.function: write file.py:function")
    functions = {k: v for k, v in vars(load_module(file, read)).items() if inspect.isfunction(v)}
    if name not in functions:
        raise InputError(f"{where}.function: {file}: {unknown('function', name, functions)}")
    return FunctionPlant(table, f"{where}.function: {table.function}", functions[name])


class FunctionPlant:
    """Calls `function(state, reads, tick_s)`. The state is a dict that starts as the parameters."""

    def __init__(self, table: PlantTable, where: str, function: Callable[..., Any]) -> None:
        self._table, self._where, self._function = table, where, function

    def start(self, parameters: Sequence[float]) -> Any:
        return dict(zip(self._table.parameters, parameters, strict=True))

    def step(self, state: Any, reads: Sequence[float], tick_s: float) -> tuple[Any, list[float]]:
        with blamed_on_user(self._where):
            given = self._function(state, dict(zip(self._table.reads, reads, strict=True)), tick_s)
        values = given if isinstance(given, Mapping) else {}
        for name in self._table.sets.values():
            if not (isinstance(values.get(name), Real) and math.isfinite(values[name])):
                raise InputError(
                    f"{self._where} must return a dict with a number for {name!r}, but it "
                    f"returned {given!r}"
                )
        return state, [float(values[name]) for name in self._table.sets.values()]


class _Moment:
    """An FMU's state after some steps. It never changes, so a copy is the same object."""

    __slots__ = ("__weakref__", "earlier", "given", "saved", "time_s")

    def __init__(self, earlier: "_Moment | None", given: Sequence[float], time_s: float) -> None:
        self.earlier, self.given, self.time_s = earlier, given, time_s
        self.saved: Any = None

    def __deepcopy__(self, _: object) -> "_Moment":
        return self


class FmuPlant:
    """A co-simulation FMU of FMI 2 or 3. One that cannot save its state is run again from 0."""

    def __init__(self, table: PlantTable, where: str, content: bytes) -> None:
        try:
            import fmpy
        except ImportError:
            raise RigError(f"an FMU needs FMPy; {install_extra('fmu')}") from None
        self._where, self._now = where, None  # type: str, _Moment | None
        folder = tempfile.mkdtemp(prefix="silbench-fmu-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        with self._explained():
            zipfile.ZipFile(io.BytesIO(content)).extractall(folder)
            described = fmpy.read_model_description(folder, validate=False)
        if described.coSimulation is None or described.fmiVersion.startswith("1"):
            raise InputError(f"{where}: export it for co-simulation, with FMI 2 or FMI 3")
        if not (Path(folder, "binaries") / fmpy.platform).exists() and not any(
            Path(folder, "binaries").glob(f"{fmpy.platform_tuple}/*")
        ):
            raise InputError(f"{where}: it has no binary for {fmpy.platform}; export it for that")
        variables = {each.name: each for each in described.modelVariables}
        for name in (*table.parameters, *table.reads, *table.sets.values()):
            if name not in variables:
                raise InputError(f"{where}: {unknown('variable', name, variables, 20)}")
            if variables[name].type in ("String", "Binary", "Clock") or variables[name].dimensions:
                raise InputError(f"{where}: {name} is not one number; choose another variable")
            if name in table.reads and variables[name].causality != "input":
                raise InputError(f"{where}: {name} is in plant.reads, but it is not an input")
        self._parameters, self._reads, self._sets = (
            [variables[name] for name in names]
            for names in (table.parameters, table.reads, table.sets.values())
        )
        self._version_2 = described.fmiVersion.startswith("2")
        self._saves = described.coSimulation.canGetAndSetFMUstate
        with self._explained():
            self._fmu = fmpy.instantiate_fmu(folder, described, "CoSimulation")

    def start(self, parameters: Sequence[float]) -> Any:
        fmu = self._fmu
        with self._explained():
            if self._now is not None:
                fmu.reset()
            self._set(self._parameters, parameters)
            if self._version_2:
                fmu.setupExperiment(startTime=0.0)
            fmu.enterInitializationMode()
            fmu.exitInitializationMode()
            return self._reached(_Moment(None, parameters, 0.0))

    def step(self, state: Any, reads: Sequence[float], tick_s: float) -> tuple[Any, list[float]]:
        with self._explained():
            if state is not self._now:
                self._return_to(state, tick_s)
            self._now = _Moment(None, (), 0.0)  # If this step fails, the FMU is in no known state.
            self._set(self._reads, reads)
            self._fmu.doStep(state.time_s, tick_s)
            earlier = None if self._saves else state
            moment = self._reached(_Moment(earlier, reads, state.time_s + tick_s))
            values = [self._access("get", each)([each.valueReference])[0] for each in self._sets]
        if not all(map(math.isfinite, values)):
            raise InputError(f"{self._where}: it gave {values} at {moment.time_s:g} s")
        return moment, list(map(float, values))

    def _reached(self, moment: _Moment) -> _Moment:
        if self._saves:
            moment.saved = self._on_state("get")()
            weakref.finalize(moment, self._on_state("free"), moment.saved).atexit = False
        self._now = moment
        return moment

    def _return_to(self, moment: _Moment, tick_s: float) -> None:
        if self._saves:
            self._on_state("set")(moment.saved)
            return
        steps = []
        while moment.earlier is not None:
            steps.append(moment.given)
            moment = moment.earlier
        now = self.start(moment.given)
        for reads in reversed(steps):
            now, _ = self.step(now, reads, tick_s)

    def _on_state(self, verb: str) -> Any:
        return getattr(self._fmu, f"{verb}FMU{'state' if self._version_2 else 'State'}")

    def _access(self, verb: str, variable: Any) -> Any:
        whole = "Integer" if self._version_2 else "Int64"
        return getattr(self._fmu, verb + variable.type.replace("Enumeration", whole))

    def _set(self, variables: Sequence[Any], values: Sequence[float]) -> None:
        for variable, value in zip(variables, values, strict=True):
            number = value if variable.type.startswith(("Real", "Float")) else round(value)
            self._access("set", variable)([variable.valueReference], [number])

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # FMPy raises plain exceptions.
            raise InputError(f"{self._where}: the FMU failed: {error}") from None
