"""What each row claims of its effect: as a word, as a flag or as a percentage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fmeda.reading.exclusions import crosses_are_ticks, read_exclusions
from fmeda.reading.frame import Frame
from fmeda.reading.names import effect_of
from fmeda.reading.numbers import parse
from fmeda.reading.percents import SETTLE_SCALE, is_binary, read_percents
from fmeda.reading.tables import Line, letter, shown
from fmeda.reading.vocabulary import CROSSES, FLAGS, NOTHING, YES
from fmeda.settings import Role, column_setting, setting

_ROLES: tuple[Role, ...] = ("effect", "dangerous", "safe")
_WORDS = "dangerous, safe, no effect, no part"
_BLANK = frozenset(["", "-", "--", "–", "—"])


@dataclass(frozen=True, slots=True)
class Effect:
    dangerous_share: float
    word: str | None = None
    """A key of EFFECTS. A flag or a percentage has none."""


def read_effects(frame: Frame, lines: Sequence[Line]) -> list[Effect]:
    """Every column that speaks of a row must agree, and at least one must speak."""
    roles = [role for role in _ROLES if role in frame.at]
    columns = {frame.at[role]: _read_column(frame, role, lines, roles) for role in roles}
    excluded = read_exclusions(frame, lines)
    effects = []
    for line in lines:
        said = [(at, one[line.number]) for at, one in columns.items() if line.number in one]
        if mark := excluded.get(line.number):
            # "Not safe" is no claim of danger in a row that is marked as neither.
            said = [(at, one) for at, one in said if one.word or frame.roles[at] != "safe"]
            if not any(one.word == "no part" for _, one in said):
                said.insert(0, (mark[0], Effect(0.0, mark[1])))
        if not said:
            text = frame.text(line, roles[0])
            ticked = text.casefold() in _BLANK and _only_ticks(frame, roles, lines)
            raise frame.error(
                line,
                frame.at[roles[0]],
                f"{shown(text) + ' is not an effect' if text else 'the cell is empty'}. Write one "
                f"of: {_WORDS}. If another column says so, give {column_setting('effect')}."
                + (f" {_settle_ticks(roles[0])}" if ticked else ""),
            )
        first, effect = said[0]
        for at, other in said[1:]:
            if not math.isclose(other.dangerous_share, effect.dangerous_share, abs_tol=1e-4):
                raise frame.error(
                    line,
                    at,
                    f"{shown(line.at(at))} contradicts {shown(line.at(first))} in "
                    f"{frame.table.address(line.number, first)}. Correct one, or leave this "
                    f"column out by {column_setting(frame.roles[at], '')}.",
                )
        effects.append(effect)
    return effects


def require_dc_on_danger(
    frame: Frame, lines: Sequence[Line], effects: Sequence[Effect], dcs: dict[int, float]
) -> None:
    """DC on safe rows alone is the mark of a column read the wrong way round. Words cannot be."""
    claims = [(x, effect) for x, effect in zip(lines, effects, strict=True) if dcs.get(x.number)]
    unnamed = [line for line, effect in claims if effect.word is None]
    if not unnamed or any(effect.dangerous_share for _, effect in claims):
        return
    role = next(role for role in reversed(_ROLES) if role in frame.at)
    means = frame.settings.flag_means if role == "effect" else role
    other = "safe" if means == "dangerous" else "dangerous"
    by_column = column_setting(other, letter(frame.at[role]))
    raise frame.error(
        unnamed[0],
        frame.at[role],
        "every row that claims a DC is read as safe, so this column may mean the opposite. If it "
        f"does, give {setting('flag_means', other) if role == 'effect' else by_column}. "
        "If not, write the effects as words.",
    )


def _only_ticks(frame: Frame, roles: list[Role], lines: Sequence[Line]) -> bool:
    """The one column of effects contains blanks and one kind of mark, and nothing else."""
    cells = {line.at(frame.at[roles[0]]).casefold() for line in lines}
    marks = cells - _BLANK
    return len(roles) == 1 and set() < marks < cells and (marks <= CROSSES or marks <= YES)


def _settle_ticks(role: Role) -> str:
    means = ("safe", "dangerous") if role == "effect" else (role,)
    return f"If a mark is a yes and a blank is a no, give {setting('flag_means', *means)}."


def _read_column(
    frame: Frame, role: Role, lines: Sequence[Line], roles: list[Role]
) -> dict[int, Effect]:
    column = frame.at[role]
    binary = is_binary(frame, column, lines)
    effects: dict[int, Effect] = {}
    flags, numbers = [], []
    for line in lines:
        text = frame.text(line, role)
        folded = text.casefold()
        # Under "Safe", "none" leaves the cell empty. Under "Effect" it is a claim.
        if (word := effect_of(text)) and (role == "effect" or folded not in NOTHING):
            effects[line.number] = Effect(
                float(word in ("dangerous", "detected", "undetected")), word
            )
        elif folded in FLAGS or (binary and parse(text)):
            flags.append(line)
        elif role != "effect" and folded not in NOTHING:
            if not parse(text):
                raise frame.refusal(
                    line, column, "is no flag or share. Write Y, N or a percentage."
                )
            numbers.append(line)
    frame.readings[column] = "words"
    if flags:
        effects |= _read_flags(frame, role, flags, lines, roles)
    if numbers:
        _require_percent(frame, role, numbers)
        for number, share in read_percents(frame, role, numbers).items():
            effects[number] = Effect(share if role == "dangerous" else round(1 - share, 15))
    return effects


def _require_percent(frame: Frame, role: Role, lines: list[Line]) -> None:
    column = frame.at[role]
    if frame.header.headings[column].meaning.percent or frame.settings.percent_scale:
        return
    for line in lines:
        value, written = frame.number(line, column)
        if value and not written.percent and role not in frame.settings.columns:
            raise frame.refusal(line, column, f"could be a rate or a share. {SETTLE_SCALE}")


def _read_flags(
    frame: Frame, role: Role, flags: list[Line], lines: Sequence[Line], roles: list[Role]
) -> dict[int, Effect]:
    column = frame.at[role]
    means = frame.settings.flag_means if role == "effect" else role
    if means is None:
        raise frame.refusal(
            flags[0],
            column,
            "is a flag, and the heading does not say whether a yes means safe or dangerous. "
            f"Give {setting('flag_means', 'safe', 'dangerous')}.",
        )
    if role != "effect" and frame.settings.flag_means not in (None, *roles):
        raise frame.error(
            flags[0],
            column,
            f"by the heading a yes means {role}, but the settings say otherwise. Remove "
            f"{setting('flag_means', frame.settings.flag_means or '')}.",
        )
    if frame.settings.flag_means and _only_ticks(frame, roles, lines):
        frame.readings[column] = f"flags, where a tick means {means} and a blank the opposite"
        return {
            line.number: Effect(float((line.at(column) in _BLANK) != (means == "dangerous")))
            for line in lines
        }
    crosses = [line for line in flags if line.at(column).casefold() in CROSSES]
    ticks = bool(crosses) and crosses_are_ticks(frame, lines, roles)
    if ticks and not {"safe", "dangerous"} <= set(roles):
        doubt = "with no O in this column, X could be a tick or a no"
        if means == "dangerous":
            remedy = "Write Y and N, or the effect's word."
            if _only_ticks(frame, roles, lines):
                remedy += f" {_settle_ticks(role)}"
            raise frame.error(crosses[0], column, f"{doubt}. {remedy}")
        frame.warn(crosses[0], column, f"{doubt}. It is read as no, so as dangerous.")
        ticks = False
    frame.readings[column] = f"flags, where {'a tick' if ticks else 'O or Y'} means {means}"
    yes = YES | {"1"} | (CROSSES if ticks else frozenset())
    return {
        line.number: Effect(float((line.at(column).casefold() in yes) == (means == "dangerous")))
        for line in flags
    }
