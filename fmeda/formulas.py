"""The simplified PFH and PFDavg formulas of IEC 61508-6, Annex B, from secondary sources.

They need λ × T1 well below 1. Each gives a float for floats, and an array for arrays.
"""

from types import SimpleNamespace
from typing import Any, Literal, cast

from fmeda.errors import FmedaError
from fmeda.subsystem import SWITCH_OVER_SUCCESS, Subsystem, Value

Edition = Literal[1, 2]


class NoFormulaError(FmedaError):
    """No formula is known for this figure of this architecture."""


def pfh_per_hour(subsystem: Subsystem[Value], edition: Edition = 2) -> Value:
    """Calculate a subsystem's average frequency of dangerous failure (PFH), for high demand.

    `edition` is that of IEC 61508-6. Raises FmedaError if it has no formula for the architecture.
    """
    if edition not in (1, 2):
        raise FmedaError(f"The edition is {edition!r}. Give 1 or 2.")
    formula = _pfh_edition_1 if edition == 1 else _pfh_edition_2
    return cast(Value, formula(subsystem.architecture, _Terms(**subsystem.numbers())))


def pfd_avg(subsystem: Subsystem[Value]) -> Value:
    """Calculate a subsystem's average probability of failure on demand (PFDavg).

    Raises FmedaError for 1oo2D, which has no formula.
    """
    return cast(Value, _pfd(subsystem.architecture, _Terms(**subsystem.numbers())))


class _Terms(SimpleNamespace):
    """A subsystem's `numbers()` as attributes, and the terms that the formulas share."""

    @property
    def independent_du(self) -> Any:
        return (1 - self.beta) * self.lambda_du_per_hour

    @property
    def independent_d(self) -> Any:
        return (1 - self.beta_d) * self.lambda_dd_per_hour + self.independent_du

    @property
    def common_du(self) -> Any:
        return self.beta * self.lambda_du_per_hour

    @property
    def common_dd(self) -> Any:
        return self.beta_d * self.lambda_dd_per_hour

    def down_time_h(self, failures: int, lambda_sd_per_hour: Any = 0.0) -> Any:
        """tCE, tGE and tG2E for 1, 2 and 3 failures. With λSD, the t′ of 1oo2D."""
        undetected = self.lambda_du_per_hour
        detected = self.lambda_dd_per_hour + lambda_sd_per_hour
        hidden_h = self.proof_test_interval_h / (failures + 1) + self.mrt_h
        total = undetected + detected
        # A channel that never fails is never down: 0 / 1 in place of 0 / 0.
        return (undetected * hidden_h + detected * self.mttr_h) / (total + (total == 0))


def _pfh_edition_2(architecture: str, terms: _Terms) -> Any:
    # The earlier failures may be of either kind. The last must be undetected, since a detected
    # one is taken to bring the system to its safe state.
    earlier, last = terms.independent_d, terms.independent_du
    t_ce, t_ge = terms.down_time_h(1), terms.down_time_h(2)
    match architecture:
        case "1oo1":
            return 1 * terms.lambda_du_per_hour
        case "2oo2":
            return 2 * terms.lambda_du_per_hour
        case "1oo2":
            return 2 * earlier * last * t_ce + terms.common_du
        case "2oo3":
            return 6 * earlier * last * t_ce + terms.common_du
        case "1oo3":
            return 6 * earlier * earlier * last * t_ce * t_ge + terms.common_du
        case _:
            safe = terms.lambda_sd_per_hour
            not_switched = 2 * (1 - SWITCH_OVER_SUCCESS) * terms.lambda_dd_per_hour
            both = 2 * last * (earlier + safe) * terms.down_time_h(1, safe)
            return both + not_switched + terms.common_du


def _pfh_edition_1(architecture: str, terms: _Terms) -> Any:
    # With redundancy, a detected failure counts as dangerous even when it is the last.
    pair = terms.independent_d * terms.independent_d * terms.down_time_h(1)
    match architecture:
        case "1oo1" | "2oo2":
            return _pfh_edition_2(architecture, terms)
        case "1oo2":
            return 2 * pair + terms.common_dd + terms.common_du
        case "2oo3":
            return 6 * pair + terms.common_dd + terms.common_du
        case _:
            raise NoFormulaError(
                f"silbench has no edition 1 PFH formula for {architecture}. Use edition 2."
            )


def _pfd(architecture: str, terms: _Terms) -> Any:
    one = (terms.lambda_dd_per_hour + terms.lambda_du_per_hour) * terms.down_time_h(1)
    rate = terms.independent_d
    pair = rate * rate * terms.down_time_h(1) * terms.down_time_h(2)
    hidden_h = terms.proof_test_interval_h / 2 + terms.mrt_h
    common = terms.common_dd * terms.mttr_h + terms.common_du * hidden_h
    match architecture:
        case "1oo1":
            return one
        case "2oo2":
            return 2 * one
        case "1oo2":
            return 2 * pair + common
        case "2oo3":
            return 6 * pair + common
        case "1oo3":
            return 6 * pair * rate * terms.down_time_h(3) + common
        case _:
            raise NoFormulaError(
                f"silbench has no PFDavg formula for {architecture}. Use the Markov model's figure."
            )
