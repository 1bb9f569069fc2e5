"""One site or route: how often the tree starts there, and who is harmed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rams.errors import StudyError, require_known
from rams.risk.schema import CauseTable, PeopleTable, PlaceTable
from rams.risk.societal import Point
from rams.risk.zones import Zone

_THIN = 1e-6  # A ring of less than this relative width is taken as one distance.


class Hazard(NamedTuple):
    probability: float  # Given that the tree starts.
    zone: Zone


class Group(NamedTuple):
    people: float
    nearest_m: float
    farthest_m: float


@dataclass(frozen=True)
class Place:
    name: str
    kind: Literal["site", "route"]
    length_m: float | None
    accidents: Mapping[str, float]  # A year, by cause.
    starts_per_year: float  # Of the tree.
    hazards: Mapping[str, Hazard]  # By outcome.
    groups: tuple[Group, ...]

    @property
    def reach_m(self) -> float:
        return _reach_m(self.hazards)

    @property
    def people(self) -> float:
        return math.fsum(group.people for group in self.groups)

    @property
    def exposed(self) -> float:
        """Those whom some zone reaches."""
        everyone = Zone(self.reach_m, self.reach_m)
        if self.kind == "site":
            return self.deaths(everyone) if self.hazards else 0.0
        return math.fsum(
            people * min(1.0, max(0.0, (self.reach_m - near) / (far - near)))
            for people, near, far in self.groups
        )

    @property
    def nearest_m(self) -> float:
        return min(group.nearest_m for group in self.groups)

    @property
    def highest_risk_per_year(self) -> float:
        """Risk never rises with distance, so this is the risk to the nearest person."""
        return self.risk_per_year(self.nearest_m)

    @property
    def events(self) -> dict[str, Point]:
        return {
            outcome: Point(self.deaths(zone), self.starts_per_year * probability)
            for outcome, (probability, zone) in self.hazards.items()
        }

    def risk_per_year(self, distance_m: float) -> float:
        """To someone who is always there, in the open."""
        if self.kind == "route" and self.length_m:
            # The track runs on past both ends, so a cut into sections lowers nobody's risk.
            parts = (p * zone.lethal_track_m(distance_m) for p, zone in self.hazards.values())
            return self.starts_per_year / self.length_m * math.fsum(parts)
        parts = (p * zone.lethality(distance_m) for p, zone in self.hazards.values())
        return self.starts_per_year * math.fsum(parts)

    def deaths(self, zone: Zone) -> float:
        """Expected of one event."""
        return math.fsum(group.people * self._share_killed(zone, group) for group in self.groups)

    def _share_killed(self, zone: Zone, group: Group) -> float:
        _, near, far = group
        if self.kind == "site" and far - near <= _THIN * far:
            return zone.lethality(near)
        lethal = zone.lethal_disc_m2 if self.kind == "site" else zone.lethal_strip_m2
        area = _area_m2(self.kind, self.length_m, near, far)
        return max(0.0, lethal(far) - lethal(near)) / area


def build_place(
    table: PlaceTable, causes: Sequence[CauseTable], hazards: Mapping[str, Hazard], key: str
) -> Place:
    known = {cause.name: cause for cause in causes}
    for name in table.causes or ():
        require_known(f"{key}.causes", "cause", name, known)
    here = [known[name] for name in dict.fromkeys(table.causes or known)]
    if table.kind == "route" and table.length is None:
        raise StudyError(f'{key}.length: a route needs it; add one, as in "12 km"')
    accidents = {cause.name: _accidents_per_year(cause, table, key) for cause in here}
    # A key that changes nothing would let its writer believe that it counts.
    if table.traffic and not any(cause.rate.needs_traffic for cause in here):
        raise StudyError(
            f"{key}.traffic: every rate here is per year already; remove it, or give a rate as "
            'in "1e-7 /(train km)"'
        )
    if table.length and table.kind == "site" and not any(c.rate.needs_length for c in here):
        raise StudyError(f"{key}.length: no rate here is per km; remove it, or make this a route")
    groups = tuple(
        _group(people, table, _reach_m(hazards), f"{key}.people[{number}]")
        for number, people in enumerate(table.people, start=1)
    )
    starts = math.fsum(accidents[cause.name] * cause.release for cause in here)
    return Place(table.name, table.kind, table.length, accidents, starts, hazards, groups)


def _accidents_per_year(cause: CauseTable, place: PlaceTable, key: str) -> float:
    per_year = cause.rate.value
    for name, needed, given, what in (
        ("length", cause.rate.needs_length, place.length, 'the length of track, as in "2 km"'),
        ("traffic", cause.rate.needs_traffic, place.traffic, 'it, as in "700 trains/year"'),
    ):
        if needed:
            if given is None:
                raise StudyError(
                    f"{key}.{name}: the rate of {cause.name!r} needs this to become a frequency; "
                    f"give {what}, or leave that cause out of {key}.causes"
                )
            per_year *= given
    return per_year


def _group(table: PeopleTable, place: PlaceTable, reach_m: float, key: str) -> Group:
    near, far = table.nearest, table.farthest
    if (table.density is None) == (table.count is None):
        raise StudyError(f"{key}: give either density or count")
    if far is not None and far < near:
        raise StudyError(f"{key}.farthest: it is less than nearest; swap them")
    if table.count is not None:
        if place.kind == "route":
            raise StudyError(
                f"{key}.count: spread along a route, a crowd would look like few deaths at a "
                "time; give a density, and make a crowded stretch a place of its own"
            )
        if "nearest" not in table.model_fields_set and far is None:
            raise StudyError(f"{key}: say where they are; give nearest, farthest or both")
        return Group(table.count, near, near if far is None else far)
    if far is None:
        if reach_m - near <= _THIN * reach_m:
            return Group(0.0, near, 2 * near + 1)  # No zone comes this far: nobody to count.
        far = reach_m
    if far - near <= _THIN * far:
        raise StudyError(f"{key}.farthest: a density needs an area; put it beyond nearest")
    return Group((table.density or 0.0) * _area_m2(place.kind, place.length, near, far), near, far)


def _area_m2(kind: str, length_m: float | None, near_m: float, far_m: float) -> float:
    if kind == "route" and length_m:
        return 2 * (far_m - near_m) * length_m
    return math.pi * (far_m - near_m) * (far_m + near_m)


def _reach_m(hazards: Mapping[str, Hazard]) -> float:
    return max((hazard.zone.lethal_1_m for hazard in hazards.values()), default=0.0)
