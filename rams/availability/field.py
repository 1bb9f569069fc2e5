"""Compares predicted failure rates with failures in the field, with chi-square bounds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from rams.availability.failure_log import FailureLog, read_log
from rams.availability.log_dates import spans_days
from rams.availability.schema import AvailabilityStudy, FieldTable, Truncation
from rams.errors import StudyError, require_known
from rams.tables import Read, require_distinct

Verdict = Literal["higher", "lower", "consistent", "undecided"]
"""The rate in the field, against the prediction. Consistent only means not shown to differ."""

_HOURS_PER_DAY = 24
_TOO_UNLIKELY = 0.01  # Our limit on the chance that the dates of a log lie so close together.


@dataclass(frozen=True)
class FieldComparison:
    name: str
    block: str
    failures: int
    exposure_hours: float  # Of all units together.
    truncation: Truncation
    confidence: float  # Two-sided.
    predicted_per_hour: float
    lower_per_hour: float
    upper_per_hour: float
    reading: str | None
    doubt: str | None = None  # Why the log may not be the record of this exposure.

    @property
    def observed_per_hour(self) -> float:
        return self.failures / self.exposure_hours

    @property
    def expected_failures(self) -> float:
        return self.predicted_per_hour * self.exposure_hours

    @property
    def verdict(self) -> Verdict:
        if self.lower_per_hour > self.predicted_per_hour:
            return "higher"
        if self.doubt:
            return "undecided"
        return "lower" if self.upper_per_hour < self.predicted_per_hour else "consistent"


def compare_with_field(
    study: AvailabilityStudy, top: str, rates_per_hour: Mapping[str, float], read: Read
) -> tuple[list[FieldComparison], list[str]]:
    """The comparisons, and warnings from reading the logs."""
    require_distinct("field", (table.name or table.block or top for table in study.field))
    for number, table in enumerate(study.field, start=1):
        _check(table, rates_per_hour, f"field[{number}]")
    found = []
    logs: dict[str, FailureLog] = {}
    for number, table in enumerate(study.field, start=1):
        key, block = f"field[{number}]", table.block or top
        failures, log = table.failures or 0, None
        if table.log:
            if table.log not in logs:
                blocks = {other.block or top: 0 for other in study.field if other.log == table.log}
                logs[table.log] = read_log(read, table.log, blocks, f"{key}.log")
                if len(blocks) > 1 and not logs[table.log].names_blocks:
                    raise StudyError(
                        f"{key}.log: {table.log} serves several blocks; give it a column block"
                    )
            log = logs[table.log]
            failures = log.by_block[block if log.names_blocks else None]
        if table.truncation == "failure" and not failures:
            raise StudyError(f'{key}.truncation: no failure ended this record; write "time"')
        hours = table.exposure * table.units
        lower, upper = _bounds(failures, table.truncation, table.confidence)
        one = FieldComparison(
            name=table.name or block,
            block=block,
            failures=failures,
            exposure_hours=hours,
            truncation=table.truncation,
            confidence=table.confidence,
            predicted_per_hour=rates_per_hour[block],
            lower_per_hour=lower / hours,
            upper_per_hour=upper / hours,
            reading=log.reading if log else None,
        )
        found.append(replace(one, doubt=_doubt(one, table, log)) if log else one)
    warnings = [warning for log in logs.values() for warning in log.warnings]
    return found, [*warnings, *dict.fromkeys(one.doubt for one in found if one.doubt)]


def _doubt(one: FieldComparison, table: FieldTable, log: FailureLog) -> str | None:
    """A log that lacks failures makes the field look better than it is."""
    block = one.block if log.names_blocks else None
    confirm = "If no failure occurred, write failures = 0 in place of log."
    if not log.by_block:
        return f"{table.log} has no entries. Check that it is the right file. {confirm}"
    if block not in log.by_block and one.verdict == "lower":
        return (
            f"{table.log} has no entry for {one.block!r}, where {one.expected_failures:,.3g} "
            f"failures are expected. Check that the log covers this block. {confirm}"
        )
    days = (table.period or table.exposure) / _HOURS_PER_DAY
    given = f"the {'period' if table.period else 'exposure'} of {one.name!r} is {days:,.5g} days"
    if (span := min(spans_days(log.dates.get(block, [])), default=0)) > days + 1:
        return (
            f"The dates in {table.log} span {span:,} days, but {given}. Correct the exposure, or "
            "remove the rows outside it. If the units ran only part of the time, give the calendar "
            "time of the log as period."
        )
    dates = [date for its in log.dates.values() for date in its]
    if len(dates) > 1 and (spans := spans_days(dates)):
        # The chance that so many times, spread at random over the period, lie within this share.
        count, share = len(dates), min(1.0, (max(spans) + 1) / days)
        if share ** (count - 1) * (count - (count - 1) * share) < _TOO_UNLIKELY:
            return (
                f"The {count:,} dates in {table.log} lie within {max(spans) + 1:,} days, but "
                f"{given}. Check that the log is complete, and that the exposure is that of one "
                "unit and not of all units together."
            )
    return None


def _check(table: FieldTable, blocks: Mapping[str, float], key: str) -> None:
    require_known(f"{key}.block", "block", table.block, blocks)
    if (table.failures is None) == (table.log is None):
        raise StudyError(f"{key}: give either failures, a count, or log, a CSV file")
    if table.period and table.log is None:
        raise StudyError(f"{key}.period: it goes with log, not with failures; remove it")
    if table.period and table.period < table.exposure:
        raise StudyError(
            f"{key}.period: it is shorter than exposure, the operating time of one unit; correct "
            "one of them"
        )
    if not 0.5 <= table.confidence <= 0.999999:
        raise StudyError(f'{key}.confidence: give 50% to 99.9999%, as in "90%"')


def _bounds(failures: int, truncation: Truncation, confidence: float) -> tuple[float, float]:
    """On the expected number of failures. Half of χ² with 2r degrees is a gamma with shape r."""
    from scipy.special import gammainccinv, gammaincinv

    tail = (1 - confidence) / 2
    # A record that ends by the clock might have met its next failure a moment later.
    most = failures + (truncation == "time")
    return float(gammaincinv(failures, tail)) if failures else 0.0, float(gammainccinv(most, tail))
