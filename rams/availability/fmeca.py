"""Totals an FMECA by severity."""

import math
from dataclasses import dataclass

from rams.availability.schema import AvailabilityStudy, FmecaTable
from rams.errors import require_known


@dataclass(frozen=True)
class Severity:
    name: str
    meaning: str
    modes: tuple[FmecaTable, ...]
    failure_rate_per_hour: float
    share: float | None  # Of the whole table's rate.


def total_by_severity(study: AvailabilityStudy) -> list[Severity]:
    """In the order of [severity]. Without that table, any grade is taken as it comes."""
    grades: dict[str, list[FmecaTable]] = {name: [] for name in study.severity}
    for number, row in enumerate(study.fmeca, start=1):
        if study.severity:
            require_known(f"fmeca[{number}].severity", "severity", row.severity, grades)
        grades.setdefault(row.severity, []).append(row)
    rates = {name: math.fsum(r.rate * r.count for r in rows) for name, rows in grades.items()}
    whole = math.fsum(rates.values())
    return [
        Severity(
            name,
            study.severity.get(name, ""),
            tuple(grades[name]),
            rate,
            rate / whole if whole else None,
        )
        for name, rate in rates.items()
        if study.fmeca
    ]
