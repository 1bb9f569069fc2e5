"""Compares a study's figures with printed ones, and recalculates them from a source's inputs."""

import copy
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from rams.tables import Published
from silbench_base import units
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

Data = dict[str, Any]

_STEP = re.compile(r"\.?([^.\[\]]+)|\[([^\]]+)\]")
_UNITS = {
    "_per_hour": ("1/hour", " /h"),
    "_per_year": ("1/year", " /year"),
    "_per_km_year": ("1/kilometre/year", " /km/year"),
    "_hours": ("hour", " h"),
    "_m": ("metre", " m"),
}


@dataclass(frozen=True)
class Comparison:
    entry: Published
    printed: float | None  # In the figure's own unit.
    ours: float
    from_its_inputs: float | None
    agrees: bool | None  # Ours with the printed one, to the digits that are printed.
    reproduced: bool | None  # The same for the figure from its inputs.


def compare(
    entries: Sequence[Published],
    content: Data,
    data: Data,
    solve: Callable[[Data], Data],
    name: str,
) -> list[Comparison]:
    found, solved = [], {}
    for number, entry in enumerate(entries, start=1):
        where = f"{name}: published[{number}]"
        if entry.printed is None and not entry.inputs:
            raise InputError(f"{where}: give printed, inputs or both")
        ours, theirs = _figure(data, entry.figure, f"{where}.figure"), None
        if entry.inputs:
            if (key := repr(entry.inputs)) not in solved:
                solved[key] = _with_inputs(content, entry.inputs, solve, f"{where}.inputs")
            theirs = _figure(solved[key], entry.figure, f"{where}.figure")
        printed = agrees = reproduced = None
        if entry.printed is not None:
            printed, slack = _printed(entry.printed, entry.figure, f"{where}.printed")
            agrees = abs(ours - printed) <= slack
            reproduced = None if theirs is None else abs(theirs - printed) <= slack
        found.append(Comparison(entry, printed, ours, theirs, agrees, reproduced))
    return found


def unit_of(figure: str) -> tuple[str | None, str]:
    """The unit that ends a JSON key: for the parser, and for a reader."""
    return next((unit for end, unit in _UNITS.items() if figure.endswith(end)), (None, ""))


def _printed(text: str, figure: str, where: str) -> tuple[float, float]:
    """The value, and half a unit of its last digit."""
    unit, example = unit_of(figure)
    try:
        number, written = units.split(text)
        if unit and not written:
            raise ValueError(f"a unit is missing; add one, such as{example}")
        if not unit and written not in ("", "%"):
            raise ValueError("this figure has no unit; leave it out")
        scale = units.factor(written, unit or "")
        if abs(number.adjusted()) > 99:
            raise ValueError("it is beyond any real value; check the exponent")
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    # A zero has no significant digit, and every rate or risk would round to it.
    half = Decimal("0.5").scaleb(int(number.as_tuple().exponent)) if number else 0
    return float(number) * scale, float(half) * scale * (1 + 1e-9)


def _figure(data: Data, path: str, where: str) -> float:
    owner, key = _locate(data, path, where)
    if isinstance(owner, dict) and key not in owner:
        raise InputError(f"{where}: {unknown('key', key, owner)}")
    if isinstance(owner[key], bool) or not isinstance(owner[key], int | float):
        raise InputError(f"{where}: {path} is no number in this study; see the output of --json")
    return float(owner[key])


def _with_inputs(content: Data, inputs: Data, solve: Callable[[Data], Data], where: str) -> Data:
    content = copy.deepcopy(content)
    for path, value in inputs.items():
        owner, key = _locate(content, path, where)
        owner[key] = value
    try:
        return solve(content)
    except InputError as error:
        raise InputError(f"{where}: with these, the study fails:\n{error}") from None


def _locate(root: Any, path: str, where: str) -> tuple[Any, Any]:
    """What contains the last step of `a.b[name].c`, and its key there. A list counts from 1."""
    steps = list(_STEP.finditer(path))
    if not steps or "".join(step[0] for step in steps) != path:
        raise InputError(f"{where}: {path!r} is no key; write one as in hazard[1].uses")
    owner, key = {"": root}, ""
    for step in steps:
        if isinstance(owner, dict) and key not in owner:
            raise InputError(f"{where}: {unknown('key', key, owner)}")
        owner, key = owner[key], step[1] or step[2]
        if isinstance(owner, list):
            places: dict[Any, Any] = {str(at + 1): at for at in range(len(owner))}
            places |= {e.get("name"): at for at, e in enumerate(owner) if isinstance(e, dict)}
            if key not in places:
                raise InputError(f"{where}: {unknown('entry', key, filter(None, places))}")
            key = places[key]
        elif not isinstance(owner, dict):
            raise InputError(f"{where}: {path} has nothing below it called {key!r}")
    return owner, key
