"""Identical channels under one vote: what the formulas and the Markov model both start from."""

from dataclasses import dataclass, fields
from numbers import Real
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar, get_args

from fmeda.errors import FmedaError, require_choice, require_fraction, require_non_negative

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Architecture = Literal["1oo1", "2oo2", "1oo2", "2oo3", "1oo3"]
"""Those that a worksheet's rates are enough for. 1oo2D also needs λSD."""
ARCHITECTURES: tuple[str, ...] = (*get_args(Architecture), "1oo2D")

SWITCH_OVER_SUCCESS = 0.98
"""K of 1oo2D: how often a detected dangerous failure hands over to the other channel."""

Value = TypeVar("Value", bound="float | NDArray[np.float64]", covariant=True)


class Voted:
    """The base of a dataclass that has an architecture, which is written MooN."""

    architecture: str

    @property
    def channels(self) -> int:
        return int(self.architecture[3])

    @property
    def hft(self) -> int:
        """How many channels can fail dangerously before the vote does: N − M."""
        return self.channels - int(self.architecture[0])


@dataclass(frozen=True)
class Subsystem(Voted, Generic[Value]):
    """Describes identical channels under one vote, for the formulas and the Markov model.

    The rates are those of one channel. Any number may be an array, and arrays broadcast. Raises
    FmedaError for a value that is out of range.
    """

    architecture: Architecture | Literal["1oo2D"]
    lambda_dd_per_hour: Value
    lambda_du_per_hour: Value
    beta: Value
    beta_d: Value
    proof_test_interval_h: Value
    mttr_h: Value
    """From a detected failure to the channel's return."""
    mrt_h: Value | None = None
    """From the proof test that finds a failure to the channel's return. None is the MTTR."""
    lambda_sd_per_hour: Value | float = 0.0
    """Only 1oo2D uses it."""

    def __post_init__(self) -> None:
        require_choice("architecture", self.architecture, ARCHITECTURES)
        for name, value in self.numbers().items():
            for extreme in _extremes(value):
                _check(name, extreme)

    def numbers(self) -> dict[str, Any]:
        """Every number by its field's name: all floats, or else all arrays of one shape."""
        given = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        if self.mrt_h is None:
            given["mrt_h"] = self.mttr_h
        if all(isinstance(value, Real) for value in given.values()):
            return {name: float(value) for name, value in given.items()}

        import numpy as np

        try:
            arrays = np.broadcast_arrays(*(np.asarray(v, dtype=float) for v in given.values()))
        except (TypeError, ValueError) as error:
            raise FmedaError(
                f"The subsystem's values do not fit together ({error}). "
                "Give numbers, or arrays that broadcast to one shape."
            ) from None
        return dict(zip(given, arrays, strict=True))


def _extremes(value: Any) -> tuple[float, ...]:
    if isinstance(value, float):
        return (value,)
    # A NaN anywhere in an array is both its minimum and its maximum.
    return (float(value.min()), float(value.max())) if value.size else ()


def _check(name: str, value: float) -> None:
    if name.startswith("beta"):
        require_fraction(name, value)
    elif name == "proof_test_interval_h" and value <= 0:
        raise FmedaError(f"{name} is {value!r}. Give a finite time above 0 hours.")
    else:
        require_non_negative(name, value)
