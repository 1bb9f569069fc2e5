"""A table whose columns have their roles: read one cell, or complain about it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from fmeda.errors import FmedaError
from fmeda.reading.header import Header
from fmeda.reading.names import PERCENTS, RATES
from fmeda.reading.numbers import Written, parse
from fmeda.reading.tables import Broken, Line, Number, Table, shown
from fmeda.settings import DecimalMark, RateUnit, ReadingSettings, Role, setting

POWER_TO_FIT: dict[RateUnit, int] = {"fit": 0, "per-million-hours": 3, "per-hour": 9}
UNIT_WORDS: dict[RateUnit, str] = {
    "fit": "FIT",
    "per-million-hours": "per million hours",
    "per-hour": "per hour",
}
# One failure an hour. Anything above it is a slip, not a part.
HIGHEST_RATE_FIT = 10**9


@dataclass
class Frame:
    table: Table
    header: Header
    roles: dict[int, Role]
    settings: ReadingSettings
    warnings: list[str] = field(default_factory=list)
    readings: dict[int, str] = field(default_factory=dict)
    """For each column, how it was read."""
    units: dict[int, RateUnit] = field(default_factory=dict)
    origins: dict[tuple[int, int], int] = field(default_factory=dict)
    """For the row and column of each inherited cell, the row in which it is written."""
    decimal_mark: DecimalMark | None = None
    at: dict[Role, int] = field(init=False)

    def __post_init__(self) -> None:
        self.at = {role: column for column, role in self.roles.items()}

    def message(self, line: Line, column: int, complaint: str) -> str:
        row = self.origins.get((line.number, column), line.number)
        return (
            f"{self.table.file}, row {row}, column {shown(self.header.headings[column].text)} "
            f"({self.table.address(row, column)}): {complaint}"
        )

    def error(self, line: Line, column: int, complaint: str) -> FmedaError:
        return FmedaError(self.message(line, column, complaint))

    def refusal(self, line: Line, column: int, complaint: str) -> FmedaError:
        """An error that starts by quoting the cell."""
        return self.error(line, column, f"{shown(line.at(column))} {complaint}")

    def unfinished(self, line: Line, column: int, complaint: str) -> FmedaError:
        """An error for an empty cell, whose row may be no part of the table."""
        remedy = f"If the table ends above it, give {setting('last_row', 'N')}."
        return self.error(line, column, f"{complaint} {remedy}")

    def warn(self, line: Line, column: int, complaint: str) -> None:
        self.warnings.append(self.message(line, column, complaint))

    def text(self, line: Line, role: Role) -> str:
        text = line.at(self.at.get(role))
        if isinstance(text, Broken):
            raise self.error(line, self.at[role], text)
        return str(text)

    def settle_decimal_mark(self, lines: Iterable[Line]) -> None:
        """1,234 and 1.234 are read by what the sheet's other numbers show."""
        numeric = (*RATES, *PERCENTS, "quantity", "stress")
        columns = [at for at, role in self.roles.items() if role in numeric]
        texts = {c for line in lines for at in columns if type(c := line.at(at)) is str}
        seen = {min(w.values) for w in map(parse, texts) if w and len(w.values) == 1}
        if not seen and self.table.delimiter != ";":
            # Only where semicolons hint at a locale of decimal commas is 1.234 in doubt.
            seen = {"point"} if not any("," in text and parse(text) for text in texts) else seen
        self.decimal_mark = self.settings.decimal_mark or (seen.pop() if len(seen) == 1 else None)

    def number(self, line: Line, column: int) -> tuple[Decimal, Written]:
        """A number of 0 or more, before any unit is applied."""
        text = line.at(column)
        if isinstance(text, Broken):
            raise self.error(line, column, text)
        if not text:
            raise self.error(line, column, "the cell is empty. Fill it in.")
        written = parse(text)
        if written is None:
            raise self._no_number(line, column)
        value = self._by_decimal_mark(line, column, written)
        if value < 0:
            raise self.refusal(line, column, "is negative. Write 0 or more.")
        return abs(value), written  # "-0" is 0.

    def factor(self, line: Line, column: int) -> Decimal:
        value, written = self.number(line, column)
        if written.percent or written.unit:
            raise self._no_number(line, column)
        return value

    def rate_fit(self, line: Line, column: int) -> Decimal:
        value, written = self.number(line, column)
        if written.percent:
            raise self._no_number(line, column)
        unit = written.unit or self.units.get(column)
        if unit is None:
            raise self.refusal(
                line,
                column,
                "has no unit that is known. Put it in the heading, as in 'Failure rate (FIT)', or "
                f"give {setting('rate_unit', *POWER_TO_FIT)}.",
            )
        rate_fit = value.scaleb(POWER_TO_FIT[unit])
        if rate_fit > HIGHEST_RATE_FIT:
            raise self.refusal(
                line,
                column,
                f"({UNIT_WORDS[unit]}) is over one failure an hour. Check the number and its unit.",
            )
        return rate_fit

    def _no_number(self, line: Line, column: int) -> FmedaError:
        if line.at(column).startswith("="):
            cause = "is a formula with no value. Save the values, not the formulas."
        else:
            cause = "is not a number of this column's kind. Write one such as 12.5."
        return self.refusal(line, column, cause)

    def _by_decimal_mark(self, line: Line, column: int, written: Written) -> Decimal:
        text, values = line.at(column), written.values
        if isinstance(text, Number):
            return values["point"]
        remedy = setting("decimal_mark", "point", "comma")
        if (given := self.settings.decimal_mark) and given not in values:
            raise self.refusal(line, column, f"has no decimal {given}. Correct it, or {remedy}.")
        low, high = min(values.values()), max(values.values())
        if given:
            return values[given]
        if low == high or written.percent or self.roles.get(column) in PERCENTS:
            return low  # A percentage has no thousands.
        if self.decimal_mark is None:
            raise self.refusal(line, column, f"could be {low} or {high}. Give {remedy}.")
        return values[self.decimal_mark]
