"""The campaign file and the fault map, as users write them."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

import fmeda
from fmeda.integrity import ElementType
from fmeda.rates import NoEffect
from fmeda.subsystem import Architecture
from hil.harness.models import ControllerTable
from silbench_base.toml_files import Table

CAMPAIGN_VERSION = 1
FAULT_MAP_VERSION = 1

MOST_TRIALS = 100_000_000


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Text = Annotated[str, Field(min_length=1, pattern=r"\S")]
Texts = Annotated[list[Text], BeforeValidator(_as_list)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Simulated = Annotated[float, Field(gt=0, le=86400, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Count = Annotated[int, Field(ge=1, le=MOST_TRIALS, strict=True)]


class LatentTable(Table):
    model: Text
    channel: Literal["same", "other"] | None = None
    lead_s: Simulated
    parameters: dict[str, Any] = Field(default_factory=dict)


class FaultTable(Table):
    model: Text
    reason: Text
    source: Text | None = None
    not_activated_because: Text | None = None
    weight: Positive = 1.0
    channel: Annotated[list[int], BeforeValidator(_as_list), Field(min_length=1)] | None = None
    transient: bool = False
    dangerous_by_construction: bool = False
    twin: bool = False
    latent: LatentTable | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)


class RowTable(Table):
    ref: Annotated[Texts, Field(min_length=1)]
    mode: Annotated[Texts, Field(min_length=1)]
    fault: Annotated[list[FaultTable], Field(min_length=1)]


class OutsideTable(Table):
    ref: Text
    mode: Text
    fault: Annotated[list[FaultTable], Field(min_length=1)]


class FaultMap(Table):
    row: list[RowTable] = Field(default_factory=list)
    outside: list[OutsideTable] = Field(default_factory=list)


class SizeTable(Table):
    dangerous_trials: Count = 1000
    most_trials: Count = 2000
    control_trials: Count = 1000
    outside_trials: Count | None = None
    exhaustive: bool = False


class NormalOperationTable(Table):
    onset_s: Any = 0.0
    time_between_stops_h: Positive
    first_stop_s: Simulated
    length_s: Simulated
    reaction_s: Simulated


class ProfileTable(Table):
    name: Text
    model: Text
    weight: Positive = 1.0
    parameters: dict[str, Any] = Field(default_factory=dict)


class DemandTable(Table):
    interval_h: Positive
    process_safety_time_s: Positive
    delay_s: Any = 0.0
    timeout_s: Simulated = 120.0
    limits: dict[str, Annotated[float, Field(strict=True)]] = Field(default_factory=dict)
    every_profile: Annotated[bool, Field(strict=True)] | None = None  # By default, with a harness.
    profile: Annotated[list[ProfileTable], Field(min_length=1)]


class DiagnosticTable(Table):
    worksheet_names: Texts = Field(default_factory=list)
    test_interval_s: Simulated
    needs_stop: bool = False


class BlockTable(Table):
    name: str
    architecture: Architecture
    type: ElementType = "B"
    beta: Share | None = None
    beta_d: Share | None = None
    proof_test_interval_h: Positive
    mttr_h: Annotated[float, Field(ge=0, strict=True)]


class TargetTable(Table):
    allocation: Text
    hazard: Text | None = None
    method: Literal["quantitative", "semi_quantitative"] | None = None
    share: Annotated[float, Field(gt=0, le=1, strict=True)] = 1.0


class CampaignFile(Table):
    title: Text
    credit: str = ""
    revision: str = ""
    covers: Literal["system", "part"] | None = None
    worksheet: Text
    reading: fmeda.ReadingSettings = fmeda.ReadingSettings()
    fault_maps: Texts
    no_effect: NoEffect = "excluded"
    target_sil: Annotated[int, Field(ge=1, le=4, strict=True)] | None = None
    target: TargetTable | None = None
    seed: Annotated[int, Field(ge=0, strict=True)] = 1
    rig: Text = "sim"
    controller: ControllerTable
    size: SizeTable = SizeTable()
    operating_point: dict[str, Any] = Field(default_factory=dict)
    duty: NormalOperationTable
    demand: DemandTable
    diagnostics: dict[str, DiagnosticTable] = Field(default_factory=dict)
    block: Annotated[list[BlockTable], Field(min_length=1)]
