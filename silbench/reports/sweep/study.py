"""Reads a study file. Shares, times and rates are spelt as on the command line."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, StrictBool, StrictInt

from fmeda import FmedaError
from fmeda.integrity import ElementType
from fmeda.markov_states import Shutdown
from fmeda.sweep import Design
from fmeda.sweep_printed import Inference, Printed
from fmeda.sweep_study import Study
from silbench.quantities import READERS, Kind, share, slips
from silbench.reports.study.study import study_path
from silbench.reports.sweep.printed_csv import read_printed
from silbench_base.builtin import EXAMPLES
from silbench_base.errors import InputError
from silbench_base.files import read_bytes
from silbench_base.toml_files import Table, parse_toml, validate

_STUDY_FILE = "sweep.toml"
BUILT_IN = {"ssi-sweep": EXAMPLES / "ssi-sweep" / _STUDY_FILE}
_SHORT_NAMES = {name.removesuffix("-sweep"): path for name, path in BUILT_IN.items()}

_VERSION = 1
# Each limit is a search through the Markov model, and each pair of β and T1 is a plot.
_MOST_VALUES = 12
_MOST_RATES = 4

T = TypeVar("T")
_Values = Annotated[list[Any], Field(min_length=1, max_length=_MOST_VALUES)]


class _Subsystem(Table):
    architecture: Literal["1oo1", "1oo2", "1oo2D", "1oo3", "2oo2", "2oo3"]
    rate: Any
    safe_share: Any
    type: ElementType = "B"
    mttr: Any
    mrt: Any = None
    shutdown: Shutdown = "when-lost"


class _CommonCause(Table):
    beta: Any
    beta_d: Any


class _Sweep(Table):
    dc: _Values
    proof_test_interval: _Values
    common_cause: list[_CommonCause] = Field(default=[], max_length=_MOST_VALUES)


class _Reliability(Table):
    rates: list[Any] = Field(default=[], max_length=_MOST_RATES)
    times: _Values = Field(default=["1year", "5year", "10year", "20year"])
    note: str = ""


class _Inference(Table):
    edition: Annotated[StrictInt, Field(ge=1, le=2)]
    reverse_dc: StrictBool = False
    beta_on_detected: StrictBool = False
    month: Any = None
    mttr: Any = None


class _Printed(Table):
    file: str
    tolerance: Any = "2%"
    note: str = ""
    inference: _Inference | None = None


class _File(Table):
    title: str = ""
    credit: str = ""
    target_sil: Annotated[StrictInt, Field(ge=1, le=4)]
    subsystem: _Subsystem
    sweep: _Sweep
    reliability: _Reliability = _Reliability()
    printed: _Printed | None = None


class _Reader:
    """Reads the file's quantities, and keeps a warning for each whose unit is probably wrong."""

    def __init__(self) -> None:
        self.warnings: dict[Kind, list[str]] = {kind: [] for kind in READERS}

    def one(self, kind: Kind, value: object, key: str) -> float:
        self.warnings[kind] += slips(kind, str(value), key)
        return READERS[kind](str(value), key)

    def axis(self, kind: Kind, values: list[Any], key: str) -> tuple[float, ...]:
        numbers = [self.one(kind, value, f"{key}[{n}]") for n, value in enumerate(values, start=1)]
        return _distinct(numbers, key)


def load_study(name: str) -> Study:
    # The user's edited copy may be in a folder with the example's name, and then the copy is meant.
    ours = _SHORT_NAMES | ({} if Path(name, _STUDY_FILE).is_file() else BUILT_IN)
    path = study_path(name, ours, _STUDY_FILE)
    file = validate(_File, parse_toml(read_bytes(path), str(path), _VERSION), str(path))
    try:
        return _study(file, name if name in ours else path.stem, path.parent)
    except FmedaError as error:
        raise InputError(f"{path}: {error}") from None


def _study(file: _File, name: str, folder: Path) -> Study:
    read = _Reader()
    design, swept, curves = _design(file.subsystem, read), file.sweep, file.reliability
    causes = [
        (
            read.one("small share", one.beta, f"sweep.common_cause[{number}].beta"),
            read.one("small share", one.beta_d, f"sweep.common_cause[{number}].beta_d"),
        )
        for number, one in enumerate(swept.common_cause, start=1)
    ]
    if design.hft and not causes:
        raise FmedaError(
            f"sweep.common_cause is missing, and is usually the largest term in "
            f'{design.architecture}. Add common_cause = [{{ beta = "10%", beta_d = "5%" }}].'
        )
    return Study(
        name=name,
        title=file.title or name,
        credit=file.credit,
        target_sil=file.target_sil,
        design=design,
        common_causes=_distinct(causes, "sweep.common_cause") or ((0.0, 0.0),),
        dcs=read.axis("coverage", swept.dc, "sweep.dc"),
        intervals_h=read.axis("interval", swept.proof_test_interval, "sweep.proof_test_interval"),
        reliability_rates_per_hour=read.axis("rate", curves.rates, "reliability.rates")[::-1]
        or (design.rate_per_hour,),
        reliability_times_h=read.axis("interval", curves.times, "reliability.times"),
        reliability_note=curves.note,
        printed=_printed(file.printed, design, folder, read) if file.printed else None,
        warnings=tuple(chain(*read.warnings.values())),  # Last, once everything has been read.
    )


def _design(table: _Subsystem, read: _Reader) -> Design:
    design = Design(
        table.architecture,
        read.one("rate", table.rate, "subsystem.rate"),
        share(str(table.safe_share), "subsystem.safe_share"),
        table.type,
        read.one("repair", table.mttr, "subsystem.mttr"),
        None if table.mrt is None else read.one("repair", table.mrt, "subsystem.mrt"),
        table.shutdown,
    )
    # A subsystem that cannot fail dangerously would reach every SIL.
    if design.rate_per_hour == 0:
        raise FmedaError("subsystem.rate is 0. Give one channel's failure rate, as in 200FIT.")
    if design.safe_share == 1:
        raise FmedaError("subsystem.safe_share is 100%, so nothing is dangerous. Give less.")
    return design


def _printed(table: _Printed, design: Design, folder: Path, read: _Reader) -> Printed:
    inference = None
    if guess := table.inference:
        inference = Inference(
            "edition_1" if guess.edition == 1 else "edition_2",
            guess.reverse_dc,
            guess.beta_on_detected,
            _optional(guess.month, "printed.inference.month", "interval"),
            _optional(guess.mttr, "printed.inference.mttr", "repair"),
        )
        if inference.method not in design.methods:
            raise FmedaError(
                f"printed.inference.edition is 1, which has no formula for {design.architecture}. "
                "Give 2, or delete [printed.inference]."
            )
    tolerance = read.one("small share", table.tolerance, "printed.tolerance")
    values = read_printed(folder / table.file.replace("\\", "/"))
    return Printed(table.file, values, tolerance, table.note, inference)


def _optional(value: object, key: str, kind: Kind) -> float | None:
    return None if value is None else READERS[kind](str(value), key)


def _distinct(values: Sequence[T], key: str) -> tuple[T, ...]:
    """In rising order. A repeated value would be counted twice in the answer."""
    for number, value in enumerate(values, start=1):
        if (first := values.index(value) + 1) < number:
            raise FmedaError(f"{key}[{number}] repeats {key}[{first}]. Delete one of them.")
    return tuple(sorted(values))  # type: ignore[type-var]
