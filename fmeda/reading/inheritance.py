"""Fill in a block or a part that is named on its first row only.

A share, an effect and a DC belong to one failure mode, so they are never inherited.
"""

from dataclasses import dataclass

from fmeda.reading.frame import Frame
from fmeda.reading.names import HAS_TOTAL, key
from fmeda.reading.tables import Line
from fmeda.reading.vocabulary import DITTO
from fmeda.settings import Role

OF_PART: tuple[Role, ...] = (
    "function",
    "quantity",
    "rate",
    "reference_rate",
    "stress",
    "total_rate",
)


@dataclass
class Above:
    """The block and the part that an empty cell stands for."""

    frame: Frame
    block: Line | None = None
    part: Line | None = None
    heading: Line | None = None
    """A part's own row, until a failure mode follows it."""

    def start_block(self, line: Line) -> None:
        self.end_part(line)
        self.block = line

    def start_part(self, line: Line) -> None:
        self.require_modes()
        self.part = None
        self.heading = self.fill(line)

    def end_part(self, line: Line) -> None:
        """A note may head a new block, so only a total that is not the block's keeps it open."""
        self.require_modes()
        self.part = None
        words = " ".join(line.cells).casefold()
        block = self.block.at(self.frame.at["block"]).casefold() if self.block else ""
        if not HAS_TOTAL.search(words) or key(block) in key(words):
            self.block = None

    def require_modes(self) -> None:
        if self.heading:
            complaint = "the cell is empty, and no failure mode of this part follows. Fill it in."
            raise self.frame.unfinished(self.heading, self.frame.at["mode"], complaint)

    def fill(self, written: Line) -> Line:
        frame = self.frame
        padding = [""] * (len(frame.header.headings) - len(written.cells))
        line = Line(written.number, written.cells + padding)
        block, ref = frame.at.get("block"), frame.at["ref"]
        if block is not None:
            self._inherit(line, block, self.block, required=True)
            self.block = line
        if self.part and self.part.at(block) != line.at(block):
            self.require_modes()
            self.part = None
        self._inherit(line, ref, self.part, required=True)
        if self.part and self.part.at(ref) == line.at(ref):
            for column, role in frame.roles.items():
                if role in OF_PART:
                    self._inherit(line, column, self.part)
            self.heading = None
        self.require_modes()
        self.part = line
        return line

    def _inherit(self, line: Line, column: int, above: Line | None, required: bool = False) -> None:
        if line.cells[column] not in DITTO:
            return
        if above and above.cells[column]:
            line.cells[column] = above.cells[column]
            origins = self.frame.origins
            origins[line.number, column] = origins.get((above.number, column), above.number)
        elif required:
            cause = "the cell is empty, and the row above does not say what it stands for"
            raise self.frame.unfinished(line, column, f"{cause}. Fill it in.")
