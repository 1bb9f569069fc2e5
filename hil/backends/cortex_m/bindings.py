"""Writes the C that ties each MCU's registers, interrupts and variables to the harness."""

import ast
from collections.abc import Iterator, Mapping, Sequence

from hil.backends.cortex_m.binary import Binary
from hil.backends.cortex_m.settings import RegisterTable, Settings
from hil.backends.runner.access import Access, path_of, reaches, receivers
from hil.backends.runner.settings import InhibitTable
from hil.harness.code import function, switch
from hil.harness.elf import Place
from hil.harness.harness import Message
from hil.harness.scope import Scope
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

_FIRST_INTERRUPT = 16
_STREAM_BYTES = 256  # As in c/machine.h.
_CPUIDS = {
    "m0": 0x410CC200,
    "m0+": 0x410CC601,
    "m3": 0x412FC231,
    "m4": 0x410FC241,
    "m7": 0x411FC272,
}


class Mcu(Access):
    """One channel. `parts` has its code for each function of bindings.h."""

    def __init__(
        self, channel: int, scope: Scope, source: str, settings: Settings, binary: Binary
    ) -> None:
        super().__init__(channel, scope, source)
        self._harness, self._settings, self._binary = scope.harness, settings, binary
        self._inhibits: list[str] = []
        self._streams: set[tuple[str, str]] = set()
        reads, writes = {}, {}
        for address, table in settings.registers.items():
            with self.at(f"registers.{address:#010x}"):
                if any(memory.contains(address) for memory in (binary.flash, *binary.ram)):
                    raise InputError("this address is in memory; use simulator.write or .read")
                reads[address] = f"{self._on_read(table)} return true;"
                writes[address] = f"{' '.join(self._on_write(table))} return true;"
        self.parts = {
            "read_rule": switch("address", reads),
            "write_rule": switch("address", writes),
            "raise_levels": list(self._levels()),
            "write_inputs": self.writes(settings) + self.inhibits(settings, self._by_function),
            "read_outputs": self.reads(settings),
        }
        self.check_outputs("set it in a rule of simulator.registers")
        self._check_streams()
        watchdog = self._harness.file.watchdog
        kicks = any(table.kicks for table in settings.registers.values())
        with self.at("registers"):
            if kicks != bool(watchdog and not watchdog.kick):
                raise InputError(
                    "a rule with kicks needs a [watchdog] in the harness that has no kick"
                    if kicks
                    else "no rule kicks the harness's watchdog; add ADDRESS.kicks = FORMULA"
                )

    def board(self) -> str:
        """As `struct board`."""
        settings, binary = self._settings, self._binary
        is_v6 = binary.core.startswith("m0")
        bits = settings.priority_bits or (2 if is_v6 else 8)
        timers = [
            (_FIRST_INTERRUPT + number, max(1, round(table.every_s * settings.clock_hz)))
            for number, table in settings.interrupts.items()
            if table.every_s
        ]
        fields = (
            f"UC_CPU_ARM_CORTEX_{binary.core.rstrip('+').upper()}",
            *map(int, (is_v6, binary.core in ("m4", "m7"), binary.runs_from_ram)),
            *(
                int(settings.bus_faults),
                int(settings.skip_idle),
                0xFF00 >> bits & 0xFF,
                binary.vectors,
            ),
            *(settings.systick_divider, settings.clock_hz * self._harness.file.tick_s),
            f"{{{binary.flash.start}, {binary.flash.size}}}",
            _pairs([(memory.start, memory.size) for memory in binary.ram]),
            f"(const struct span[]){_pairs(binary.in_use)}",
            _pairs(timers),
            f"{{{''.join(self._inhibits)} {{0}}}}",
        )
        return f"{{{', '.join(map(str, fields))}}}"

    @property
    def cpuid(self) -> int:
        return _CPUIDS[self._binary.core]

    def from_firmware(self, node: ast.expr) -> str:
        place = self._number(path_of(node))
        at = f"in_memory({place.address}, {place.size})"
        if place.kind == "float":
            return f"(double)*({'float' if place.size == 4 else 'double'} *){at}"
        signed = int(place.kind == "signed")
        return f"get_bits({at}, {place.size}, {place.shift}, {place.bits}, {signed})"

    def write(self, path: str, value: str) -> str:
        place = self._number(path)
        if not self._binary.is_writable(place.address):
            raise InputError(f"{path} is not in RAM, so it cannot be written")
        at = f"in_ram({place.address}, {place.size})"
        if place.kind == "float":
            kind, most = ("float", 3.4e38) if place.size == 4 else ("double", 1.7e308)
            return f"*({kind} *){at} = {self.fitted(value, kind, -most, most, path)};"
        count = 2.0 ** min(place.bits, 53)
        low = 0 if place.kind == "unsigned" else -count / 2
        high = count / 2 - 1 if place.kind == "signed" else count - 1
        fitted = self.fitted(value, "int64_t", low, high, path)
        return f"set_bits({at}, {place.size}, {place.shift}, {place.bits}, {fitted});"

    def _number(self, path: str) -> Place:
        place = self._binary.locate(path)
        memories = (self._binary.flash, *self._binary.ram)
        if not any(memory.contains(place.address, place.size) for memory in memories):
            raise InputError(f"{path} is not in memory; give it a rule in simulator.registers")
        return place

    def _in_rule(self, text: str, local: Mapping[str, str]) -> str:
        """A formula of the inputs and of this channel's outputs."""
        local = {
            "clocks": "(restless = true, (double)core->clock)",
            **{
                f"{name}_bytes": f"(double)io->in[{message.index}].count"
                for name, message in self._harness.messages.items()
            },
            **local,
        }

        def resolve(node: ast.expr) -> str:
            name = ast.unparse(node)
            if name not in local and (wire := self._harness.wires.get(name)) and wire.is_commanded:
                return f"w.source[{wire.index}][{self.channel}]"
            if name in local and name in self._harness.wires:
                raise InputError(f"{name} has its own meaning in a rule; rename that signal")
            return self.from_harness(node, local)

        return self.formula(text, resolve)

    def _message(self, name: str, way: str) -> Message:
        if name not in self._harness.messages:
            raise InputError(unknown("message", name, self._harness.messages))
        self._streams.add((name, way))
        return self._harness.messages[name]

    def _on_read(self, table: RegisterTable) -> str:
        if table.receives:
            return (
                f"*value = next_byte(&io->in[{self._message(table.receives, 'receives').index}]);"
            )
        if table.reads is None:
            return ""
        value = self._in_rule(table.reads, {"value": "(double)*value"})
        return f"*value = {self.fitted(value, 'int64_t', -(2.0**31), 2.0**32 - 1, 'a register')};"

    def _on_write(self, table: RegisterTable) -> Iterator[str]:
        local = {"value": "(double)value", "written": "(double)written"}
        yield from (self.command(name, self._in_rule(t, local)) for name, t in table.sets.items())
        if table.kicks:
            yield f"io->kicked |= {self._in_rule(table.kicks, local)} != 0;"
        if table.sends:
            message = self._message(table.sends, "sends")
            if not message.table.between_channels:
                raise InputError(f"{table.sends} is not between_channels, so no MCU sends it")
            head = f"{message.index}, {message.table.id}, {message.table.length}"
            yield f"send_byte({head}, written);"

    def _levels(self) -> Iterator[str]:
        for number, table in self._settings.interrupts.items():
            with self.at(f"interrupts.{number}"):
                if table.when:
                    n, level = _FIRST_INTERRUPT + number, self._in_rule(table.when, {})
                    idle = f"!has_bit(io->active, {n}) && !has_bit(io->pending, {n})"
                    yield f"if ({idle} && {level} != 0) pend({n});"

    def _by_function(self, bits: int, table: InhibitTable) -> None:
        assert table.function is not None
        result = table.returns or 0
        if result % 1 or not -(2**31) <= result < 2**32:
            raise InputError(f"returns must be a whole number of 32 bits, not {result:g}")
        address = self._binary.function(table.function)
        self._inhibits.append(f"{{{address}, {int(result) % 2**32}, {bits}}}, ")

    def _check_streams(self) -> None:
        for name, message in self._harness.messages.items():
            table = message.table
            ways = ["receives"] * (self.channel in receivers(message, self._harness.channels))
            with self.at("registers"):
                if table.fields is None and not table.between_channels:
                    raise InputError(f"no function can make the message {name}; give it fields")
                if table.length > _STREAM_BYTES:
                    raise InputError(f"the message {name} has over {_STREAM_BYTES} bytes")
                for way in ways + ["sends"] * table.between_channels:
                    if (name, way) not in self._streams:
                        raise InputError(f'no rule {way} {name}; add ADDRESS.{way} = "{name}"')


def boards_code(mcus: Sequence[Mcu]) -> str:
    return (
        f"static const struct board boards[] = {{{', '.join(mcu.board() for mcu in mcus)}}};\n"
        f"static const uint32_t cpuids[] = {{{', '.join(str(mcu.cpuid) for mcu in mcus)}}};\n"
    )


def bindings_code(scope: Scope, mcus: Sequence[Mcu]) -> str:
    lines = []
    for name, head, end in (
        ("read_rule", "bool {}(uint32_t address, uint32_t *value)", "return false;"),
        (
            "write_rule",
            "bool {}(uint32_t address, uint32_t value, uint32_t written)",
            "return false;",
        ),
        ("raise_levels", "void {}(void)", ""),
        ("write_inputs", "void {}(int channel)", ""),
        ("read_outputs", "void {}(int channel, bool halted)", ""),
    ):
        cases = {mcu.channel: " ".join(mcu.parts[name]) for mcu in mcus}
        lines.append(function(head.format(name), switch("current", cases, end)))
    cases = {
        message.index: " ".join(
            f"if ({reaches(message, n)}) receive(&cores[{n}].io.in[{message.index}], message);"
            for n in receivers(message, len(mcus))
        )
        for message in scope.harness.messages.values()
    }
    head = "void deliver(int index, int path, const struct message *message, bool echoed)"
    return "".join([*lines, function(head, switch("index", cases))])


def _pairs(pairs: Sequence[tuple[int, int]]) -> str:
    return f"{{{''.join(f'{{{one}, {other}}}, ' for one, other in pairs)}{{0}}}}"
