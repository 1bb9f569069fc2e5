"""Translates the short way to declare an encoder into the general declaration of inputs.

A fixture may give `hz_per_speed` and `followers` in place of pulse trains, and a rig file may have
an `[encoder]` table. These imply fixed names, which no other general module knows.
"""

from dataclasses import replace

from firmware_model.bench import Analogue, Fixture, Following, PulseTrain
from hil.rig.schema import RigFile

SIGNALS = ("encoder_a", "encoder_b")
TABLE, RANGE_KEY = "encoder", "encoder.top_speed"
TOP_SPEED = 2.0


def declared_inputs(fixture: Fixture, file: RigFile) -> dict[str, int | Analogue | PulseTrain]:
    """The fixture's inputs. `[encoder]` changes the pulse train that the generator plays."""
    inputs, top = dict(fixture.inputs), file.encoder.top_speed
    hz = file.encoder.hz_per_speed or getattr(fixture, "hz_per_speed", None)
    trains = {
        n: each for n, each in inputs.items() if isinstance(each, PulseTrain) and each.signals
    }
    if hz and not trains:
        trains = {"encoder": PulseTrain(hz, "speed", signals=SIGNALS, gates=("phase_a", "phase_b"))}
        inputs |= {"speed": Analogue(0.0, -TOP_SPEED, TOP_SPEED), "phase_a": 1, "phase_b": 1}
    for name, train in trains.items():
        inputs[name] = replace(train, hz=file.encoder.hz_per_speed or train.hz)
    for name, hz in fixture.followers.items() if isinstance(fixture, Following) else ():
        inputs[name] = PulseTrain(
            hz, "speed", scale=f"{name}_rate", rest=int(inputs.get(name) == 1)
        )
        inputs[f"{name}_rate"] = Analogue(1.0, 0.0, 4.0)
    for name in {each.rate for each in inputs.values() if isinstance(each, PulseTrain)}:
        if top and isinstance(rate := inputs.get(name), Analogue):
            # A limit for running backwards keeps its share of the limit for running forwards.
            share = rate.low / rate.high if rate.high else -1.0
            inputs[name] = replace(rate, low=top * max(share, -1.0), high=top)
    return inputs


def formula_values(train: PulseTrain | None) -> dict[str, float | None]:
    """What a suite's formulas know of the pulse train that the generator plays."""
    return {"hz_per_speed": train.hz if train else None}
