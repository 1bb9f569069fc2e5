"""Columns that mark a row as having no effect or no part, beside the column of its effect."""

from collections.abc import Sequence

from fmeda.reading.frame import Frame
from fmeda.reading.tables import Line
from fmeda.reading.vocabulary import CROSSES, NO, NOTHING, YES
from fmeda.settings import Role, column_setting

# The effect that each column claims, and whether by a yes or by a no. The last claim wins.
_MARKS: dict[Role, tuple[str, bool]] = {
    "no_effect": ("no effect", True),
    "no_part": ("no part", True),
    "safety_related": ("no part", False),
}


def crosses_are_ticks(frame: Frame, lines: Sequence[Line], roles: Sequence[Role]) -> bool:
    """Beside O, an X says no. With no O anywhere it may be a tick, which says yes."""
    columns = [frame.at[role] for role in roles if role in frame.at]
    return not any(line.at(at).casefold() in YES for line in lines for at in columns)


def read_exclusions(frame: Frame, lines: Sequence[Line]) -> dict[int, tuple[int, str]]:
    """By row number: the column that marks the row, and the effect that it claims."""
    marked = {}
    for role, (word, by_yes) in _MARKS.items():
        if (column := frame.at.get(role)) is None:
            continue
        ticks = crosses_are_ticks(frame, lines, (role, "safe", "dangerous"))
        whole = "100" if frame.header.headings[column].meaning.percent else "1"
        yes = YES | {whole, "100%", "100 %"} | (CROSSES if ticks else frozenset())
        no = (NO | CROSSES | {"0", "0%", "0 %"}) - yes
        frame.readings[column] = f"flags, where {'yes' if by_yes else 'no'} means {word}"
        for line in lines:
            text = frame.text(line, role)
            if text.casefold() in (yes if by_yes else no):
                marked[line.number] = (column, word)
            elif text.casefold() not in yes | no | NOTHING:
                raise frame.refusal(
                    line,
                    column,
                    "is no flag. Write Y or N, and split a row that is only partly "
                    f"{word} in two. Or leave this column out by {column_setting(role, '')}.",
                )
    return marked
