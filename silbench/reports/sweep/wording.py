"""A sweep's answer in words, for every format."""

from collections.abc import Sequence

from fmeda.integrity import pfh_limit_per_hour, sff_needed
from fmeda.sweep import Point
from fmeda.sweep_printed import MONTH_H, Inference
from fmeda.sweep_study import Findings, Study
from silbench.reports.figures import percent
from silbench.text import counted

METHODS = {"edition_1": "Edition 1", "edition_2": "Edition 2", "markov": "Markov"}
WORTH = (
    "These figures are arithmetic on the study's inputs; nothing was measured. They cover random "
    "hardware failures of this subsystem alone, and a SIL also needs systematic capability."
)

_IN_PROSE = {"edition_1": "edition 1", "edition_2": "edition 2", "markov": "the Markov model"}


def exact_percent(share: float) -> str:
    """An input is never rounded, or two of them could look alike."""
    return f"{share * 100:.10g}%"


def cause(beta: float, beta_d: float) -> str:
    return f"{beta * 100:.10g}/{exact_percent(beta_d)}"


def duration(time_h: float) -> str:
    for unit, unit_h in (("year", 12 * MONTH_H), ("month", MONTH_H)):
        if time_h % unit_h == 0:
            return counted(int(time_h // unit_h), unit)
    return f"{time_h:,.10g} h"


def name_of(point: Point) -> str:
    return (
        f"β/βD {cause(point.beta, point.beta_d)}, DC {exact_percent(point.dc)}, "
        f"T1 {duration(point.proof_test_interval_h)}"
    )


def headline(found: Findings) -> str:
    counts = [f"{len(found.reaching(m, route_1h=True))} by {_IN_PROSE[m]}" for m in found.methods]
    return (
        f"Combinations that reach SIL {found.study.target_sil}, route 1H included, of "
        f"{len(found.combinations):,}: {', '.join(counts)}."
    )


def which(study: Study, points: Sequence[Point]) -> str:
    """Names exactly these combinations, in few words."""
    groups: dict[str, list[str]] = {}
    for dc in reversed(study.dcs):
        by_intervals: dict[str, list[str]] = {}
        for pair in study.common_causes:
            times = [t1 for t1 in study.intervals_h if Point(*pair, dc, t1) in points]
            if times:
                words = _among("T1", list(map(duration, times)), len(study.intervals_h))
                by_intervals.setdefault(words, []).append(cause(*pair))
        for words, causes in by_intervals.items():
            rest = f"{_among('β/βD', causes, len(study.common_causes))} and {words}"
            groups.setdefault(rest, []).append(exact_percent(dc))
    parts = [f"{_among('DC', dcs, len(study.dcs))} with {rest}" for rest, dcs in groups.items()]
    return "; ".join(parts) or "none"


def _among(name: str, values: list[str], swept: int) -> str:
    return f"every swept {name}" if len(values) == swept > 1 else f"{name} {' or '.join(values)}"


def answers(found: Findings) -> list[str]:
    lines = []
    for method in found.methods:
        both, alone = (found.reaching(method, route_1h=limit) for limit in (True, False))
        text = f"{METHODS[method]}: {which(found.study, both)}."
        if limited := [point for point in alone if point not in both]:
            text += f" By PFH alone, {len(limited)} more: {which(found.study, limited)}."
        lines.append(text)
    return [*lines, _needs(found)]


def _needs(found: Findings) -> str:
    design, target = found.study.design, found.study.target_sil
    pfh = f"SIL {target} needs a PFH below {pfh_limit_per_hour(target):.0e} per hour."
    element = f"type {design.type} at HFT {design.hft}"
    sff = sff_needed(target, design.hft, design.type)
    if sff is None:
        return f"{pfh} Route 1H does not allow it for {element}, whatever the SFF."
    if sff == 0:
        return f"{pfh} Route 1H allows it for {element}, whatever the SFF."
    return (
        f"{pfh} For {element}, route 1H needs an SFF of {percent(sff)}, which is a DC of "
        f"{percent(found.least_dc_for_route_1h)} with a safe share of "
        f"{exact_percent(design.safe_share)}."
    )


def caveats(found: Findings) -> list[str]:
    sentences, total = [], counted(len(found.combinations), "combination")
    if found.reached_with_no_shutdown < len(found.reaching("markov", route_1h=True)):
        sentences.append(
            "This result assumes that a detected failure shuts the system down, as edition 2 of "
            "IEC 61508 does. Edition 1 assumes that a redundant system runs on until it is "
            "repaired. In that case, the Markov "
            f"model's count is {found.reached_with_no_shutdown}."
        )
    if optimistic := found.optimistic:
        sentences.append(
            f"In {optimistic} of {total}, edition 2 puts the PFH in a higher SIL band than the "
            "Markov model does. Claim the lower band unless you can justify the higher."
        )
    return sentences


def inputs(study: Study) -> str:
    design = study.design
    mrt = "" if design.mrt_h is None else f", MRT {duration(design.mrt_h)}"
    return (
        f"{design.architecture}, type {design.type}, {design.rate_per_hour:.10g} per hour a "
        f"channel of which {exact_percent(design.safe_share)} is safe, MTTR "
        f"{duration(design.mttr_h)}{mrt}, Markov shutdown {design.shutdown}. "
        f"A month is {MONTH_H} h."
    )


def printed(found: Findings) -> list[str]:
    source, matches = found.study.printed, found.matches()
    if source is None:
        return []
    counts = ", ".join(f"{_IN_PROSE[method]} matches {matches[method]}" for method in found.methods)
    text = (
        f"Of {counted(len(found.printed), 'printed value')}, within "
        f"{exact_percent(source.tolerance)}: {counts}."
    )
    if source.inference:
        text += f" The inference matches {matches['inference']}: {_changes(source.inference)}."
    return [sentence for sentence in (source.note, text) if sentence]


def _changes(guess: Inference) -> str:
    changes = []
    if guess.reverse_dc:
        changes.append("the DC labels read in reverse order")
    if guess.beta_on_detected:
        changes.append("β·λDD in place of β·λDU")
    if guess.month_h is not None:
        changes.append(f"a month of {guess.month_h:g} h")
    if guess.mttr_h is not None:
        changes.append(f"MTTR {guess.mttr_h:g} h")
    return f"{_IN_PROSE[guess.method]} with {', '.join(changes) or 'no change'}"
