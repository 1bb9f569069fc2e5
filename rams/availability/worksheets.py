"""The rate of a unit, from an FMEDA worksheet."""

from fmeda import Worksheet, claimed_rates
from fmeda.worksheet import parse_worksheet
from rams.availability.schema import WorksheetTable
from rams.errors import StudyError, require_known
from rams.tables import Read

_PER_HOUR_PER_FIT = 1e-9


class Worksheets:
    """Reads each once, and keeps what there is to say of them."""

    def __init__(self, read: Read) -> None:
        self.warnings: list[str] = []
        self._read = read
        self._sheets: dict[tuple[str, str], Worksheet] = {}

    def rate_per_hour(self, table: WorksheetTable, key: str) -> tuple[float, str]:
        """The rate, and where it comes from in words."""
        sheet = self._sheet(table, key)
        # A part that has no part in the safety function still fails, and is still repaired.
        rows = [*sheet.rows, *sheet.no_part]
        if table.block is not None:
            if not sheet.names_blocks:
                raise StudyError(f"{key}.block: {table.file} has no column of blocks; remove this")
            known = dict.fromkeys(row.block for row in rows)
            require_known(f"{key}.block", f"block of {table.file}", table.block, known)
            rows = [row for row in rows if row.block == table.block]
        rates = claimed_rates(row for row in sheet.rows if table.block in (None, row.block))
        rate_fit = {
            "total": sum(row.rate_fit for row in rows),
            "dangerous": rates.lambda_dd_fit + rates.lambda_du_fit,
            "dangerous-undetected": rates.lambda_du_fit,
        }[table.rate]
        if table.rate != "total" and rates.lambda_du_fit:
            self.warnings.append(
                f"{key}: undetected failures last until a proof test, but the model ends every "
                "failure after mttr. Let mttr include that wait."
            )
        part = f", block {table.block}" if table.block else ""
        source = f"the {table.rate} rate of {table.file}{part}"
        if skipped := len(
            {row.line for row in sheet.skipped} - {row.line for row in sheet.no_part}
        ):
            source += f" (rows skipped: {skipped}, which silbench fmeda lists)"
        return rate_fit * _PER_HOUR_PER_FIT, source

    def _sheet(self, table: WorksheetTable, key: str) -> Worksheet:
        which = (table.file, repr(table.reading))
        if which not in self._sheets:
            try:
                sheet = parse_worksheet(self._read(table.file), table.file, table.reading)
            except ValueError as error:  # Also that of a file that cannot be read.
                raise StudyError(f"{key}: {_reworded(str(error))}") from None
            self._sheets[which] = sheet
            self.warnings += map(_reworded, sheet.warnings)
        return self._sheets[which]


def _reworded(message: str) -> str:
    """The reader's remedies speak of campaigns."""
    message = message.replace("in a campaign file", "in a study file")
    return message.replace("under [reading]", "under worksheet.reading")
