"""The subsystems that the flags of `silbench sil` describe, and what was assumed about them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import fmeda
from fmeda.integrity import ElementType, complement
from fmeda.safety_function import Described
from fmeda.subsystem import ARCHITECTURES
from silbench import quantities

# A series has one maintenance regime, unless a subsystem gives its own.
_SHARED = ("t1", "mttr", "mrt")
_KEYS = ("name", "arch", "lambda-d", "dc", "beta", "beta-d", "lambda-sd", "sff", "type", *_SHARED)
_DEFAULTS = {"dc": "0%", "t1": "1year", "mttr": "8h"}
# The middle of the three values that IEC 61508-6 tabulates. Its βD is always half of its β.
_ASSUMED_BETA = "10%"
_KINDS: dict[str, quantities.Kind] = {
    "lambda-d": "rate",
    "lambda-sd": "rate",
    "dc": "coverage",
    "sff": "coverage",
    "beta": "small share",
    "beta-d": "small share",
    "t1": "interval",
    "mttr": "repair",
    "mrt": "repair",
}


@dataclass(frozen=True)
class _Typed:
    text: str
    place: str


def describe(flags: Mapping[str, str | None], series: Sequence[str]) -> list[Described]:
    """`flags` are by key, without their dashes. Each of `series` is `key=value,key=value`."""
    given = {key: _Typed(text, f"--{key}") for key, text in flags.items() if text is not None}
    shared = {key: typed for key, typed in given.items() if key in _SHARED}
    groups = [("--", given)] if len(given) > len(shared) or not series else []
    groups += [(f"--series {text!r}: ", shared | _pairs(text)) for text in series]

    found: dict[str, Described] = {}
    for number, (place, values) in enumerate(groups, start=1):
        name = values["name"].text if "name" in values else f"subsystem {number}"
        if name in found:
            raise fmeda.FmedaError(f"{place}name {name!r} is used twice. Give each its own.")
        found[name] = _described(name, values, place)
    return list(found.values())


def _pairs(text: str) -> dict[str, _Typed]:
    values: dict[str, _Typed] = {}
    for pair in text.split(","):
        key, _, value = (part.strip() for part in pair.partition("="))
        key = key.lower().replace("_", "-")
        if key not in _KEYS or not value:
            raise fmeda.FmedaError(
                f"--series {text!r}: cannot read {pair!r}. Give KEY=VALUE pairs with commas "
                f"between them. The keys are: {', '.join(_KEYS)}."
            )
        if key in values:
            raise fmeda.FmedaError(f"--series {text!r}: {key} is given twice. Remove one.")
        values[key] = _Typed(value, f"--series {text!r}: {key}")
    return values


def _described(name: str, given: Mapping[str, _Typed], place: str) -> Described:
    for key, example in (("arch", "1oo2"), ("lambda-d", "200FIT")):
        if key not in given:
            raise fmeda.FmedaError(f"{place}{key} is missing. Give it a value such as {example}.")
    architecture = _choice(given["arch"], ARCHITECTURES)
    redundant = architecture[0] != architecture[3]
    defaults = _DEFAULTS | {"beta": _ASSUMED_BETA if redundant else "0", "lambda-sd": "0"}

    def typed(key: str) -> tuple[str, str]:
        return (given[key].text, given[key].place) if key in given else (defaults[key], key)

    lambda_d = quantities.per_hour(*typed("lambda-d"))
    dc, beta = quantities.share(*typed("dc")), quantities.share(*typed("beta"))
    subsystem = fmeda.Subsystem(
        cast(Any, architecture),
        lambda_dd_per_hour=lambda_d * dc,
        lambda_du_per_hour=lambda_d * complement(dc),
        beta=beta,
        beta_d=quantities.share(*typed("beta-d")) if "beta-d" in given else beta / 2,
        proof_test_interval_h=quantities.hours(*typed("t1"), zero=False),
        mttr_h=quantities.hours(*typed("mttr")),
        mrt_h=quantities.hours(*typed("mrt" if "mrt" in given else "mttr")),
        lambda_sd_per_hour=quantities.per_hour(*typed("lambda-sd")),
    )
    sff = quantities.share(*typed("sff")) if "sff" in given else None
    kind = cast(ElementType, _choice(given["type"], ("A", "B")) if "type" in given else "B")

    stated = _DEFAULTS | {"mrt": "as mttr"}
    stated |= {"beta": _ASSUMED_BETA, "beta-d": "half of beta"} if redundant else {}
    stated |= {"type": "B"} if sff is not None else {}
    doubts = (
        (
            redundant and "beta" not in given,
            f"No beta is given for {architecture}, so β is assumed to be {_ASSUMED_BETA}. Common "
            "cause usually decides the result: give the β that you assessed for the design.",
        ),
        (
            architecture == "1oo2D" and "lambda-sd" not in given,
            "No lambda-sd is given for 1oo2D, so λSD is taken as 0, which is optimistic.",
        ),
        (
            dc == 1,
            "The DC is 100%, so no dangerous failure is left undetected. A plain 1 means 100%: "
            "for 1%, write 1% or 0.01.",
        ),
        (lambda_d == 0, "λD is 0, so this subsystem never fails dangerously. Check the rate."),
        (sff is None and "type" in given, "A type is given but no sff, so route 1H is unchecked."),
        (
            sff is not None and sff < dc,
            "The SFF is below the DC, which no channel's rates can give. Check both.",
        ),
    )
    slips = [
        warning
        for key in _KINDS
        if key in given and (key, dc) != ("dc", 1)  # That DC has its own warning above.
        for warning in quantities.slips(_KINDS[key], *typed(key))
    ]
    return Described(
        name,
        subsystem,
        dc,
        sff,
        kind,
        tuple(f"{key} {value}" for key, value in stated.items() if key not in given),
        (*slips, *(words for applies, words in doubts if applies)),
    )


def _choice(typed: _Typed, choices: Sequence[str]) -> str:
    for choice in choices:
        if choice.lower() == typed.text.strip().lower():
            return choice
    raise fmeda.FmedaError(f"{typed.place} is {typed.text!r}. Give one of: {', '.join(choices)}.")
