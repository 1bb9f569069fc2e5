"""Writes a harness as the C functions that the files in c/ declare and call."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from hil.harness.actions import MOST_PARAMETERS
from hil.harness.faults import LONGEST_DELAY, Kind
from hil.harness.formulas import FUNCTIONS, literal, located, names_in
from hil.harness.harness import Harness, Message, Wire
from hil.harness.schema import DemandTable, ReportTable, StepTable
from hil.harness.scope import BOARD, CONTROLLER, JUDGE, PLANT, Scope

SLOTS = 4  # Faults at one time.
TIMELINES = ("start", "stop", "reset")  # The demands' timelines are numbered after these.

_CHECKSUMS = {
    "byte": ("byte_of", 1),
    "byte_sum": ("byte_sum", 2),
    "byte_xor": ("byte_xor", 2),
    "nibble_sum": ("nibble_sum", 2),
    "crc": ("crc", 5),
    "reflected_crc": ("reflected_crc", 5),
}


def function(head: str, lines: Iterable[str]) -> str:
    return "\n    ".join([f"static {head} {{", *lines]) + "\n}\n"


def switch(on: str, cases: Mapping[int, str], otherwise: str = "") -> list[str]:
    lines = [f"case {number}: {{ {code} }} break;" for number, code in cases.items()]
    return [f"switch ({on}) {{", *lines, "}", otherwise]


def plant_values(harness: Harness) -> int:
    plant = harness.file.plant
    return len(plant.parameters) + len(plant.reads) if plant else 0


def harness_sizes(harness: Harness) -> dict[str, float]:
    """The constants of c/world.h."""
    longest = max((message.table.length for message in harness.messages.values()), default=8)
    return {
        "TICK_S": harness.file.tick_s,
        "CHANNELS": harness.channels,
        "SIGNALS": len(harness.wires),
        "MESSAGES": max(1, len(harness.messages)),
        "LONGEST_MESSAGE": -(-longest // 8) * 8,
        "LONGEST_DELAY": LONGEST_DELAY,
        "PLANT_VALUES": max(1, plant_values(harness)),
        "PARAMETERS": MOST_PARAMETERS,
        "SLOTS": SLOTS,
        "HAS_STOP": int(harness.file.stop is not None),
        **{kind.name: int(kind) for kind in Kind},
    }


def harness_code(scope: Scope) -> str:
    return "".join([*_signals(scope), *_timelines(scope), *_judging(scope), *_own_faults(scope)])


def _signals(scope: Scope) -> Iterator[str]:
    harness = scope.harness
    wires, plant = harness.wires.values(), harness.file.plant
    for head, group in (
        ("update_signals", [w for w in wires if not (w.is_input or w.is_output)]),
        ("update_inputs", [w for w in wires if w.is_input]),
        ("update_outputs", [w for w in wires if w.is_output]),
    ):
        yield function(f"void {head}(void)", (_update(scope, w, c) for w, c in _copies(group)))
    rests = {(wire.index, column): _rest(scope, wire, column) for wire, column in _copies(wires)}
    yield function(
        "void power_up_signals(void)", (f"preset({s}, {c}, {v});" for (s, c), v in rests.items())
    )
    settable = _copies(filter(harness.is_settable, wires))
    yield function(
        "void rest_inputs(void)",
        (f"w.source[{w.index}][{c}] = {rests[w.index, c]};" for w, c in settable),
    )
    yield function(
        "void rest_outputs(int channel)",
        (
            f"if (channel == {c}) w.source[{w.index}][{c}] = {rests[w.index, c]};"
            for w, c in _copies(wire for wire in wires if wire.is_commanded)
        ),
    )
    for_plant = [
        scope.formula(text, f"plant.{group}.{name}", PLANT)
        for group in ("parameters", "reads")
        for name, text in (getattr(plant, group) if plant else {}).items()
    ]
    yield function(
        "void tell_plant(double *values)", (f"values[{n}] = {c};" for n, c in enumerate(for_plant))
    )
    built = [message for message in harness.messages.values() if message.table.fields is not None]
    yield function("void send_messages(void)", (c for m in built for c in _sent(scope, m)))


def _copies(wires: Iterable[Wire]) -> list[tuple[Wire, int]]:
    return [(wire, column) for wire in wires for column in wire.columns]


def _of_wire(scope: Scope, wire: Wire, column: int, key: str, default: str) -> str:
    channel = column if wire.channels else None
    text = getattr(wire.table, key) or default
    return scope.formula(text, f"{wire.key}.{key}", wire.name, channel)


def _rest(scope: Scope, wire: Wire, column: int) -> str:
    if (
        wire.is_input
        and wire.table.unit
        and scope.harness.is_settable(wire)
        and not wire.table.rest
    ):
        scope.harness.refuse(wire.key, "give rest, its value in normal operation")
    return _in_range(scope, wire, f"{wire.key}.rest", _rest_formula(scope, wire, column))


def _rest_formula(scope: Scope, wire: Wire, column: int) -> str:
    return _of_wire(scope, wire, column, "rest", str(wire.safe[0]) if wire.safe else "0")


def _in_range(scope: Scope, wire: Wire, key: str, value: str) -> str:
    if not scope.harness.is_settable(wire):
        return value
    table = scope.harness.file.inputs[wire.name]
    if table.unit:
        low, high, allowed = table.low, table.high, f"is {table.low:g} to {table.high:g}"
    else:
        low, high, allowed = 0, 1, "has no unit, so it is 0 or 1"
    place = scope.place(f"{scope.harness.source}: {key}: {wire.name} {allowed}")
    return f"within({value}, {literal(low)}, {literal(high)}, {place})"


def _update(scope: Scope, wire: Wire, column: int) -> str:
    at, table = f"{wire.index}, {column}", wire.table
    value = f"w.source[{wire.index}][{column}]"
    if table.formula:
        place = scope.place(f"{scope.harness.source}: {wire.key}.formula: it must give a number")
        value = f"defined({_of_wire(scope, wire, column, 'formula', '')}, w.faulty, {place})"
    if table.rise_s or table.fall_s:
        if table.unit:
            scope.harness.refuse(wire.key, "only a logic level has rise_s and fall_s; remove them")
        rise, fall = (_of_wire(scope, wire, column, key, "0") for key in ("rise_s", "fall_s"))
        value = f"follow({at}, {value}, {rise}, {fall})"
    return f"settle({at}, {value});"


def is_due(scope: Scope, message: Message, column: int) -> str:
    """The test for whether a message is to be sent in this tick."""
    table, channel = message.table, column if message.channels else None
    when = scope.formula(table.when, f"messages.{message.name}.when", BOARD, channel)
    return f"w.ticks % {scope.harness.ticks(table.period_s or 0)} == 0 && {when} != 0"


def _sent(scope: Scope, message: Message) -> Iterator[str]:
    harness, table, index = scope.harness, message.table, message.index
    for column in message.channels or (0,):
        yield f"if ({is_due(scope, message, column)}) {{"
        yield f"begin_message({index}, {column}, {table.id}, {table.length});"
        local = {"count": f"(double)w.sent[{index}][{column}]", "id": "(double)building.id"}
        for number, field in enumerate(table.fields or (), start=1):
            key = f"messages.{message.name}.fields[{number}]"
            if 8 * field.byte + field.bit + field.bits > 8 * table.length or (
                field.bit + field.bits > 64
            ):
                harness.refuse(key, f"it does not fit in {table.length} byte(s), or in 8 of them")
            channel = column if message.channels else None
            functions = {**FUNCTIONS, **_CHECKSUMS}
            value = scope.formula(field.value, key, CONTROLLER, channel, local, functions)
            low, high = -(2 ** (field.bits - 1)), min(2**field.bits - 1, 2**62)
            place = scope.place(f"{harness.source}: {key}: it has {field.bits} bit(s)")
            fitted = f"whole(within({value}, {literal(low)}, {literal(high)}, {place}))"
            order = int(field.big_endian)
            yield f"put_field({field.byte}, {field.bit}, {field.bits}, {order}, {fitted});"
        yield f"transmit({index}, {column}); }}"


def _demand_names(demand: DemandTable) -> dict[str, str]:
    return {name: f"w.demand_values[{n}]" for n, name in enumerate(demand.parameters)}


def _timelines(scope: Scope) -> Iterator[str]:
    harness, cases = scope.harness, []
    for key in TIMELINES:
        timeline = getattr(harness.file, key)
        steps = timeline.steps if timeline else []
        cases.append(_steps(scope, key, steps, {}, harness.length_of(key) - 1))
    for name, demand in harness.file.demands.items():
        cases.append(_steps(scope, f"demands.{name}", demand.steps, _demand_names(demand), 2**62))
    yield function("void play(int line, int64_t tick)", switch("line", dict(enumerate(cases))))
    lengths = {n: f"return {harness.length_of(key)};" for n, key in enumerate(TIMELINES)}
    yield function("int64_t length_of(int line)", switch("line", lengths, "return INT64_MAX;"))


def _steps(
    scope: Scope, key: str, steps: Sequence[StepTable], local: Mapping[str, str], last: int
) -> str:
    harness, moves = scope.harness, []
    for number, step in enumerate(steps, start=1):
        where = f"{key}.steps[{number}]"
        wire = harness.wire(str(step.set or step.press), where)
        if not harness.is_settable(wire):
            harness.refuse(where, f"{wire.name} is no input, or a formula or the plant sets it")
        if wire.table.unit and step.press:
            harness.refuse(where, f"{wire.name} is analogue, so it cannot be pressed; set it")
        if (step.over_s or step.per_s) and not wire.table.unit:
            harness.refuse(where, f"{wire.name} has no unit, so it is logic and cannot be ramped")
        tick = round(step.at_s / harness.file.tick_s)
        for column in wire.columns:
            if step.press:
                rest = _rest_formula(scope, wire, column)
                tick = min(tick, max(0, last - 1))
                moves.append((tick, wire, column, f"1 - {rest}, 0, INFINITY"))
                moves.append(
                    (tick + harness.ticks(step.for_s), wire, column, f"{rest}, 0, INFINITY")
                )
                continue
            channel = column if wire.channels else None
            to, over, pace = (
                scope.formula(text, f"{where}.{name}", wire.name, channel, local) if text else None
                for name, text in (("to", step.to), ("over_s", step.over_s), ("per_s", step.per_s))
            )
            goal = _in_range(scope, wire, f"{where}.to", str(to))
            moves.append((tick, wire, column, f"{goal}, {over or 0}, {pace or 'INFINITY'}"))
    return " ".join(
        f"if (tick == {min(tick, last)}) move({wire.index}, {column}, {how});"
        for tick, wire, column, how in sorted(moves, key=lambda move: move[0])
    )


def _is_safe(wire: Wire, column: int) -> str:
    assert wire.safe is not None
    return f"between(w.value[{wire.index}][{column}], {', '.join(map(literal, wire.safe))})"


def _voted(wire: Wire) -> str:
    return f"({' + '.join(_is_safe(wire, column) for column in wire.columns)} >= {wire.votes})"


def _all_safe(harness: Harness, wires: Sequence[Wire]) -> str:
    """A channel that has none of these outputs is judged by those of the system."""
    own = {
        channel: " && ".join(_is_safe(wire, channel) for wire in wires if channel in wire.channels)
        for channel in range(harness.channels)
    }
    returns = [f"if (channel == {channel}) return {test};" for channel, test in own.items() if test]
    return " ".join([*returns, f"return {' && '.join(map(_voted, wires))};"])


def _judging(scope: Scope) -> Iterator[str]:
    harness, file = scope.harness, scope.harness.file
    safe, begins, overdue, stays = {0: _all_safe(harness, harness.judged)}, {}, {}, {}
    for number, (name, demand) in enumerate(file.demands.items(), start=1):
        key, local = f"demands.{name}", _demand_names(demand)
        wires = [harness.wire(each, f"{key}.outputs") for each in demand.outputs or ()]
        if unsafe := [wire.name for wire in wires if not wire.safe]:
            harness.refuse(f"{key}.outputs", f"{unsafe[0]} has no safe value; give it one")
        safe[number] = _all_safe(harness, wires or harness.judged)
        begun = scope.formula(demand.begins, f"{key}.begins", JUDGE, None, local)
        begins[number] = f"return {begun} != 0;"
        local["demand_s"] = "(w.begun_ticks * TICK_S)"
        if demand.deadline_s is None:
            late = scope.formula(str(demand.deadline), f"{key}.deadline", JUDGE, None, local)
        else:
            limit = scope.formula(demand.deadline_s, f"{key}.deadline_s", JUDGE, None, local)
            late = f"!({local['demand_s']} <= {limit} + 1e-9)"
        overdue[number] = f"return {late} != 0;"
        stays[number] = f"return {harness.ticks(demand.stays_s)};"
    yield function(
        "bool outputs_safe(int demand, int channel)", switch("demand", safe, "return 0;")
    )
    yield function("bool demand_begins(void)", switch("w.demand", begins, "return 0;"))
    yield function("bool deadline_passes(void)", switch("w.demand", overdue, "return 0;"))
    yield function("int64_t ticks_to_stay(void)", switch("w.demand", stays, "return 0;"))

    running = " && ".join(f"!{_voted(wire)}" for wire in harness.judged)
    stopped = "outputs_safe(0, SHARED) || outputs_safe(0, probe.channel)"
    for key, default in (("running", running), ("safe_state", stopped)):
        text = getattr(file, key)
        test = f"{scope.formula(text, key, JUDGE)} != 0" if text else default
        yield function(f"bool is_{key}(void)", [f"return {test};"])
    yield function("int64_t reports(void)", ["int64_t bits = 0;", *_reports(scope), "return bits;"])


def _reports(scope: Scope) -> Iterator[str]:
    harness = scope.harness
    for group in ("diagnostics", "safety_functions"):
        for name, table in getattr(harness.file, group).items():
            for test in _seen(scope, f"{group}.{name}", table):
                yield f"if ({test} != 0) bits |= {harness.report_bits[name]};"
    if word := harness.error_word:
        unlisted = 2**32 - 1 - sum(harness.report_bits.values())
        for column in word.columns:
            yield f"bits |= whole(w.value[{word.index}][{column}]) & {unlisted};"


def _seen(scope: Scope, key: str, table: ReportTable) -> list[str]:
    """The test for a report, in each channel that has the signals for it."""
    harness, text = scope.harness, table.when or f"{table.signal} & {table.bits}"
    with located(f"{harness.source}: {key}"):
        wires = [harness.wires[name] for name in names_in(text) if name in harness.wires]
    own = [set(wire.channels) for wire in wires if wire.channels]
    channels: list[int | None] = [*sorted(set.intersection(*own))] if own else []
    tests = [scope.formula(text, key, key, channel) for channel in channels or [None]]
    used = scope.uses[key]
    if not used or not all(harness.wires[name].is_output for name in used):
        harness.refuse(key, "a report comes from the controller, so it is seen in outputs only")
    scope.uses[BOARD] |= used
    return tests


def _own_faults(scope: Scope) -> Iterator[str]:
    """After the harness's own faults comes one that keeps the judged outputs as they are."""
    harness, changes, marks = scope.harness, {}, {}
    tables = [(f"faults.{n}", t.changes, t.parameters) for n, t in harness.file.faults.items()]
    tables.append(("outputs", {wire.name: "last" for wire in harness.judged}, []))
    for index, (key, formulas, parameters) in enumerate(tables):
        wires = [harness.wire(name, f"{key}.changes") for name in formulas]
        local = {name: f"fault->values[{n}]" for n, name in enumerate(parameters)}
        local |= {"last": "w.value[signal][column]", "age_s": "(fault->age * TICK_S)"}
        lines = []
        for wire, column in _copies(wires):
            where, channel = f"{key}.changes.{wire.name}", column if wire.channels else None
            value = scope.formula(
                formulas[wire.name], where, key, channel, local | {wire.name: "v"}
            )
            place = scope.place(f"{harness.source}: {where}: it must give a number")
            test = f"signal == {wire.index} && column == {column}"
            lines.append(f"if ({test}) return defined({value}, !(fabs(v) < 1e12), {place});")
        changes[index] = " ".join(lines)
        marks[index] = f"return {' || '.join(f'signal == {wire.index}' for wire in wires)};"
    head = "double by_formula(const struct fault *fault, int signal, int column, double v)"
    yield function(head, switch("fault->target", changes, "return v;"))
    yield function("bool formula_changes(int own, int signal)", switch("own", marks, "return 0;"))
