"""How each maker's two-channel generator spells the same few commands."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from hil.drivers.scpi.transport import Connection, Identity, parse_number

# What can be read back: load, amplitude, offset, frequency, phase, and output as 0 or 1.
Reader = Callable[[Connection, int, str], float]

_QUERIES = {
    "load": ":OUTP{n}:LOAD?",
    "amplitude": ":SOUR{n}:VOLT?",
    "offset": ":SOUR{n}:VOLT:OFFS?",
    "frequency": ":SOUR{n}:FREQ?",
    "phase": ":SOUR{n}:PHAS?",
    "output": ":OUTP{n}?",
}
_SIGLENT_NAMES = {"amplitude": "AMP", "offset": "OFST", "frequency": "FRQ", "phase": "PHSE"}
_WORDS = {"ON": 1.0, "OFF": 0.0, "HZ": math.inf, "INF": math.inf, "INFINITY": math.inf}


def _read_scpi(link: Connection, output: int, what: str) -> float:
    reply = link.query(_QUERIES[what].format(n=output))
    # SCPI writes infinity as 9.9E37, which for a load is a value and not a missing reading.
    return math.inf if re.fullmatch(r"\+?9\.\d*E\+?37", reply, re.IGNORECASE) else _value(reply)


def _read_siglent(link: Connection, output: int, what: str) -> float:
    # As in `C1:OUTP ON,LOAD,HZ,PLRT,NOR` and `C1:BSWV WVTP,SQUARE,FRQ,100HZ,AMP,5V`.
    reply = link.query(f"C{output}:{'BSWV' if what in _SIGLENT_NAMES else 'OUTP'}?")
    words = [word.strip() for word in re.sub(r"^C\d:\w+ ", "", reply).split(",")]
    if what == "output":
        return _value(words[0])
    following = dict(pairwise(words))
    return _value(following.get(_SIGLENT_NAMES.get(what, "LOAD"), ""))


def _value(text: str) -> float:
    try:
        return _WORDS[text.upper()] if text.upper() in _WORDS else parse_number(text)
    except ValueError:
        return math.nan


@dataclass(frozen=True)
class Dialect:
    """In a command, `n` is the output's number. The defaults are standard SCPI."""

    maker: str
    model: str
    square: tuple[str, ...]
    align: tuple[str, ...]
    high_impedance: str = ":OUTP{n}:LOAD INF"
    frequency: str = ":SOUR{n}:FREQ {hz}"
    phase: str = ":SOUR{n}:PHAS {degrees}"
    output: str = ":OUTP{n} {state}"
    read: Reader = _read_scpi
    error_queue: bool = True


DIALECTS = (
    Dialect(
        maker="RIGOL",
        model=r"DG10\d\dZ",
        square=(":SOUR{n}:APPL:SQU {hz},{amplitude_v},{offset_v},0",),
        align=(":SOUR1:PHAS:INIT", ":SOUR2:PHAS:SYNC"),
    ),
    Dialect(
        maker="KEYSIGHT|AGILENT",
        model=r"335[12][02][AB]",  # The models with two outputs.
        square=(
            ":SOUR{n}:FUNC SQU",
            ":SOUR{n}:FREQ {hz}",
            ":SOUR{n}:VOLT {amplitude_v}",
            ":SOUR{n}:VOLT:OFFS {offset_v}",
        ),
        align=(":PHAS:SYNC",),
    ),
    Dialect(
        maker="SIGLENT",
        model=r"SDG\d{4}",
        high_impedance="C{n}:OUTP LOAD,HZ",
        square=(
            "C{n}:BSWV WVTP,SQUARE",
            "C{n}:BSWV FRQ,{hz}",
            "C{n}:BSWV AMP,{amplitude_v}",
            "C{n}:BSWV OFST,{offset_v}",
        ),
        frequency="C{n}:BSWV FRQ,{hz}",
        phase="C{n}:BSWV PHSE,{degrees}",
        align=("EQPHASE",),
        output="C{n}:OUTP {state}",
        read=_read_siglent,
        error_queue=False,
    ),
)


def dialect_of(identity: Identity) -> Dialect | None:
    for dialect in DIALECTS:
        made_by = re.match(dialect.maker, identity.maker.upper())
        if made_by and re.match(dialect.model, identity.model.upper()):
            return dialect
    return None
