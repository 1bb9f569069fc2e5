"""From the lines of failure modes to rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from fmeda.reading.effects import Effect, read_effects, require_dc_on_danger
from fmeda.reading.frame import Frame
from fmeda.reading.mode_rates import ModeRate, read_rates
from fmeda.reading.percents import read_percents
from fmeda.reading.tables import Line
from fmeda.reading.vocabulary import CROSSES, NO, NOTHING
from fmeda.rows import Row

_SOLE_BLOCK = "all parts"
_NO_CLAIM = NOTHING | NO | CROSSES


@dataclass(frozen=True, slots=True)
class Entry:
    """A row, with what the review needs to know of how it was written."""

    row: Row
    line: Line
    rate: ModeRate
    no_part: bool


def read_entries(frame: Frame, lines: Sequence[Line]) -> list[Entry]:
    parts: dict[tuple[str, str], list[Line]] = {}
    for line in lines:
        if not frame.text(line, "mode"):
            complaint = "the cell is empty. Name the failure mode."
            raise frame.unfinished(line, frame.at["mode"], complaint)
        parts.setdefault((frame.text(line, "block"), frame.text(line, "ref")), []).append(line)
    rates = read_rates(frame, list(parts.values()))
    effects = read_effects(frame, lines)
    # An empty DC claims no credit, which is the cautious reading.
    claiming = [line for line in lines if frame.text(line, "dc").casefold() not in _NO_CLAIM]
    dcs = read_percents(frame, "dc", claiming) if claiming else {}
    require_dc_on_danger(frame, lines, effects, dcs)
    return [
        _entry(frame, line, rates[line.number], effect, dcs.get(line.number, 0.0))
        for line, effect in zip(lines, effects, strict=True)
    ]


def _entry(frame: Frame, line: Line, rate: ModeRate, effect: Effect, dc: float) -> Entry:
    if effect.word == "undetected" and dc:
        raise frame.error(
            line, frame.at["dc"], "the row is classed as undetected, but claims a DC. Correct one."
        )
    if effect.word == "detected" and not dc:
        frame.warnings.append(
            f"{frame.table.name}, row {line.number}: the row is classed as detected but has no DC, "
            "so it counts as undetected. Give its DC."
        )
    unnamed = effect.word is None and effect.dangerous_share < 1
    names = (name.strip() for name in frame.text(line, "diagnostic").split(";"))
    row = Row(
        line=line.number,
        block=frame.text(line, "block") or _SOLE_BLOCK,
        ref=frame.text(line, "ref"),
        function=frame.text(line, "function"),
        mode=frame.text(line, "mode"),
        rate_fit=rate.rate_fit,
        dangerous_share=effect.dangerous_share,
        no_effect=effect.word in ("no effect", "no part")
        or (unnamed and frame.settings.not_dangerous == "no-effect"),
        diagnostics=tuple(name for name in names if name.casefold() not in _NO_CLAIM),
        dc=dc,
    )
    return Entry(row, line, rate, effect.word == "no part")
