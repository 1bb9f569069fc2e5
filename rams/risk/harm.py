"""The harm zone of an outcome: as the file gives it, or from a correlation."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist

from rams.errors import StudyError
from rams.risk import correlations as c
from rams.risk.probits import PROBITS, ProbitName
from rams.risk.schema import (
    BlastTable,
    FireballTable,
    FireTable,
    HarmTable,
    JetFireTable,
    PoolFireTable,
    ThresholdsTable,
)
from rams.risk.zones import Zone
from silbench_base.toml_files import Table

# These ranges are ours: the sources of the fire correlations state none.
_FIREBALL_KG = (100.0, 1e6)
_JET_MW = (10.0, 1e4)
_HYDROCARBON_MJ_KG = (40.0, 56.0)
_POOL_M = (1.0, 100.0)
_POOL_FAR_DIAMETERS = 2.5
_EFFICIENCY = (0.01, 0.1)
_FARTHEST_M = 1e6
# Where a probit's curve is sampled: from 99.9% to just above 1%, in steps of 0.1 probit units.
_LETHALITIES = [NormalDist().cdf(step / 10) for step in range(31, -24, -1)]
_USUAL_EXPOSURE_S = 60


@dataclass(frozen=True)
class Harm:
    model: str
    zone: Zone
    basis: str = ""  # What the correlation found on its way.
    warnings: tuple[str, ...] = ()
    probit: ProbitName | None = None
    exposure_time_s: float | None = None


def harm_of(table: HarmTable, limits: ThresholdsTable, key: str) -> Harm:
    _one_form(table, key, "lethal_100 lethal_1", "fireball", "jet_fire", "pool_fire", "blast")
    if table.fireball:
        harm = _fireball(table.fireball, limits, f"{key}.fireball")
    elif table.jet_fire:
        harm = _jet_fire(table.jet_fire, limits, f"{key}.jet_fire")
    elif table.pool_fire:
        harm = _pool_fire(table.pool_fire, limits, f"{key}.pool_fire")
    elif table.blast:
        harm = _blast(table.blast, limits)
    else:
        harm = Harm("given", Zone(table.lethal_100 or 0.0, table.lethal_1 or 0.0))
    if harm.zone.lethal_100_m > harm.zone.lethal_1_m:
        raise StudyError(f"{key}.lethal_100: it lies beyond lethal_1; all die nearer, so swap them")
    if harm.zone.lethal_1_m > _FARTHEST_M:
        raise StudyError(f"{key}: its zone reaches over 1,000 km; check the units and exponents")
    return harm


def check_thresholds(limits: ThresholdsTable) -> None:
    if limits.exposure_time and not limits.heat_probit:
        raise _needs_probit("thresholds")
    if limits.heat_probit and (fixed := sorted(limits.model_fields_set & {"heat_1", "heat_100"})):
        raise StudyError(f"thresholds.{fixed[0]}: heat_probit takes its place; remove one of them")
    for kind in ("heat", "blast"):
        if getattr(limits, f"{kind}_100") <= getattr(limits, f"{kind}_1"):
            raise StudyError(f"thresholds.{kind}_100: it must be above {kind}_1; correct one")
    weakest, strongest = map(c.overpressure_kpa, reversed(c.SCALED_RANGE))
    for name in ("blast_1", "blast_100"):
        # Nothing can stand in for such a distance: the fit turns round outside its range.
        if not weakest <= getattr(limits, name) <= strongest:
            raise StudyError(
                f"thresholds.{name}: the blast curve runs from {weakest:.2f} to "
                f"{strongest:,.0f} kPa; give a pressure on it"
            )


def threshold_warnings(limits: ThresholdsTable, tables: Iterable[HarmTable]) -> Iterator[str]:
    has_fire = any(table.fireball or table.jet_fire or table.pool_fire for table in tables)
    if limits.heat_probit and not has_fire:
        yield (
            "thresholds.heat_probit changes nothing here. It applies to fireball, jet_fire and "
            "pool_fire, and not to distances that are given."
        )
    if has_fire and not limits.heat_probit and "heat_1" not in limits.model_fields_set:
        killed = " and ".join(
            f"{probit.lethality(limits.heat_1, _USUAL_EXPOSURE_S):.0%} by {probit.title}"
            for probit in (PROBITS["eisenberg"], PROBITS["tsao-perry"])
        )
        yield (
            f"By default, {limits.heat_1:g} kW/m² is taken to kill 1%, whatever the exposure time. "
            f"In {_USUAL_EXPOSURE_S} s the probits give {killed}, so the risk can be much higher. "
            "Give heat_probit and exposure_time under [thresholds], or your own heat_1."
        )


def _needs_probit(key: str) -> StudyError:
    return StudyError(
        f"{key}.exposure_time: only a probit uses it; add heat_probit under [thresholds], with one "
        f"of: {', '.join(PROBITS)}"
    )


def _one_form(table: Table, key: str, *forms: str) -> None:
    """Each form is some keys that go together."""
    given = {name for form in forms for name in form.split() if getattr(table, name) is not None}
    if not any(given == set(form.split()) for form in forms):
        choices = "; ".join(" and ".join(form.split()) for form in forms)
        raise StudyError(f"{key}: give exactly one of: {choices}")


def _fireball(table: FireballTable, limits: ThresholdsTable, key: str) -> Harm:
    diameter = c.fireball_diameter_m(table.mass)
    surface = table.emissive_power * table.transmissivity

    def distance(flux: float) -> float:
        if surface * c.fireball_view_factor(diameter, diameter / 2) <= flux:
            return 0.0
        # The view factor is below (radius / distance)², which brackets the root.
        beyond = diameter * math.sqrt(surface / flux)
        return _root(
            lambda x: surface * c.fireball_view_factor(diameter, x) - flux, diameter / 2, beyond
        )

    fire = _fire("fireball", distance, diameter / 2, table, limits, key)
    warnings = (*_outside("the mass", table.mass, _FIREBALL_KG, " kg"), *fire.warnings)
    return replace(fire, basis=f"diameter {diameter:,.4g} m", warnings=warnings)


def _jet_fire(table: JetFireTable, limits: ThresholdsTable, key: str) -> Harm:
    _one_form(table, key, "flow", "mass duration")
    flow = table.mass / table.duration if table.mass and table.duration else table.flow or 0.0
    heat_kw = flow * table.heat_of_combustion
    length = c.jet_length_m(heat_kw)
    radiated_kw = heat_kw * table.radiative_fraction * table.transmissivity

    def distance(flux: float) -> float:
        # Nobody knows where the jet will point, so it is taken to point at everyone.
        return length / 2 + c.point_source_distance_m(radiated_kw, flux)

    fire = _fire("jet fire", distance, length, table, limits, key)
    other_fuel = _outside(
        "the flame length is valid only for hydrocarbons, and not for hydrogen or other fuels. The "
        "heat of combustion",
        table.heat_of_combustion / 1e3,
        _HYDROCARBON_MJ_KG,
        " MJ/kg",
    )
    size = _outside("the heat release", heat_kw / 1e3, _JET_MW, " MW")
    basis = f"{heat_kw / 1e3:,.5g} MW, flame {length:,.3g} m"
    return replace(fire, basis=basis, warnings=(*other_fuel, *size, *fire.warnings))


def _pool_fire(table: PoolFireTable, limits: ThresholdsTable, key: str) -> Harm:
    _one_form(table, key, "area", "mass density depth")
    area = table.area or 0.0
    if table.mass and table.density and table.depth:
        area = table.mass / table.density / table.depth
    diameter = c.pool_diameter_m(area)
    heat_kw = c.pool_heat_kw(area, table.burning_rate, table.heat_of_combustion, table.extinction)
    radiated_kw = heat_kw * table.radiative_fraction * table.transmissivity
    distance = partial(c.point_source_distance_m, radiated_kw)
    fire = _fire("pool fire", distance, diameter / 2, table, limits, key)
    warnings = [*_outside("the pool's diameter", diameter, _POOL_M, " m"), *fire.warnings]
    if not fire.warnings and fire.zone.lethal_100_m < _POOL_FAR_DIAMETERS * diameter:
        warnings.append(
            f"the 100% distance is under {_POOL_FAR_DIAMETERS} pool diameters, where a point "
            "source is a rough model"
        )
    basis = f"{heat_kw / 1e3:,.5g} MW, diameter {diameter:,.3g} m"
    return replace(fire, basis=basis, warnings=tuple(warnings))


def _blast(table: BlastTable, limits: ThresholdsTable) -> Harm:
    tnt_kg = table.efficiency * table.mass * table.heat_of_combustion / table.tnt_energy

    def distance(kpa: float) -> float:
        return math.cbrt(tnt_kg) * _root(lambda z: c.overpressure_kpa(z) - kpa, *c.SCALED_RANGE)

    # The fit's pieces meet with small steps, so close thresholds could come out in either order.
    near, far = sorted((distance(limits.blast_100), distance(limits.blast_1)))
    warnings = tuple(_outside("the efficiency", table.efficiency, _EFFICIENCY, ""))
    return Harm("blast", Zone(near, far), f"{tnt_kg:,.5g} kg of TNT", warnings)


def _fire(
    model: str,
    distance: Callable[[float], float],
    flame_m: float,
    table: FireTable,
    limits: ThresholdsTable,
    key: str,
) -> Harm:
    """Whoever is in the flame dies, whatever the correlation says of the flux there."""
    name, time_s = limits.heat_probit, table.exposure_time or limits.exposure_time
    if name and time_s:
        curve = [(PROBITS[name].flux_kw_m2(p, time_s), p) for p in (*_LETHALITIES, 0.01)]
    elif name:
        raise StudyError(
            f'{key}.exposure_time: the probit needs it; add exposure_time = "60 s" here, or under '
            "[thresholds] for all fires"
        )
    elif time_s:
        raise _needs_probit(key)
    else:
        curve = [(limits.heat_100, 1.0), (limits.heat_1, 0.01)]
    (near, _), *between, (far, _) = [(max(distance(flux), flame_m), p) for flux, p in curve]
    warning = "a heat threshold is reached only inside the flame, so the flame's edge is used"
    warnings = (warning,) if distance(curve[0][0]) < flame_m else ()
    return Harm(model, Zone(near, far, tuple(between)), "", warnings, name, time_s)


def _outside(what: str, value: float, span: tuple[float, float], unit: str) -> Iterator[str]:
    if not span[0] <= value <= span[1]:
        yield (
            f"{what}, {value:.4g}{unit}, is outside the correlation's range of "
            f"{span[0]:,.7g} to {span[1]:,.7g}{unit}"
        )


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    # As logarithms, and a hair wider, so that a root on an end survives the rounding.
    ends = math.log(low) - 1e-9, math.log(high) + 1e-9
    return math.exp(brentq(lambda log: function(math.exp(log)), *ends))
