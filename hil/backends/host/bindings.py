"""Writes the C that ties each channel's firmware to the harness, as c/cores.h calls it."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence

from hil.backends.host.access import BUFFER, HostAccess, signature
from hil.backends.host.firmware import Firmware
from hil.backends.host.image import stand_in
from hil.backends.host.library import VOID, Function, Scalar
from hil.backends.host.settings import CallTable, StubTable
from hil.backends.runner.access import reaches, receivers
from hil.backends.runner.settings import InhibitTable
from hil.harness.code import SLOTS, function, is_due, switch
from hil.harness.formulas import expression, literal, name_and_index
from hil.harness.harness import Message
from hil.harness.scope import Scope
from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

JUMP_BYTES = 5  # A function must be this long for a jump to be put over its start.
_ARRIVING = {"id": "(double)arriving.id", "length": "(double)arriving.length"}
_BUILDING = {"id": "(double)building.id", "length": "(double)building.length"}


class Bindings:
    """`code` is the whole of bindings.h."""

    def __init__(self, scope: Scope, firmware: Sequence[Firmware], source: str) -> None:
        self.places: list[int] = []
        self.channels = [_Channel(scope, each, self.places, source) for each in firmware]
        harness, channels = scope.harness, self.channels
        self.identified = {name for channel in channels for name in channel.identified}
        imported = sorted({name for channel in channels for name in channel.imported})
        lines = [f'extern void library_{name}(void) __asm__("{name}");\n' for name in imported]
        lines.append("static struct message arriving;\n")
        lines += [code for channel in channels for code in channel.functions]
        for name, head in (
            ("write_inputs", ""),
            ("read_outputs", ", bool halted"),
            ("send_from_peers", ""),
            ("send_to_channels", ""),
        ):
            cases = {channel.number: " ".join(channel.parts[name]) for channel in channels}
            lines.append(function(f"void {name}(int channel{head})", switch("channel", cases)))
        for name in ("start", "cycle", "interrupt"):
            each = ", ".join(f"{name}_{channel.number}" for channel in channels)
            lines.append(f"static void (*const {name}s[])(void) = {{{each}}};\n")
        patches = [patch for channel in channels for patch in channel.parts["patches"]]
        lines.append(f"static const struct patch patches[] = {{{''.join(patches)} {{0}}}};\n")
        aims = [aim for channel in channels for aim in channel.parts["aims"]]
        lines.append(function("void aim_thunks(void)", aims))
        cases = {m.index: " ".join(_delivery(m, len(channels))) for m in harness.messages.values()}
        head = "void deliver(int index, int path, const struct message *message, bool echoed)"
        lines.append(function(head, switch("index", cases)))
        self.code = "".join(lines)

        self.sizes = {
            "PLACES": len(self.places) + 1,
            "HAS_INTERRUPTS": int(any(each.settings.interrupts for each in firmware)),
        }


def _delivery(message: Message, channels: int) -> Iterator[str]:
    for channel in receivers(message, channels):
        yield f"if ({reaches(message, channel)}) {{ arriving = *message;"
        yield f"memcpy({BUFFER.format(channel)}, message->data, {message.table.length});"
        yield f"enter({channel}, receive_{message.index}_{channel}, 1); }}"


class _Channel:
    def __init__(self, scope: Scope, firmware: Firmware, places: list[int], source: str) -> None:
        self.number, self._scope, self._harness = firmware.channel, scope, scope.harness
        self._firmware, self._settings = firmware, firmware.settings
        self._access = access = HostAccess(firmware, scope, places, source)
        self.functions: list[str] = []
        self.parts: dict[str, list[str]] = {
            name: []
            for name in (
                *("write_inputs", "read_outputs", "send_from_peers", "send_to_channels"),
                *("patches", "aims"),
            )
        }
        self.thunks: dict[str, int] = {}  # Of the imports.
        self.stubbed: set[int] = set()  # The addresses of the firmware's own functions.
        self.imported, self.identified = set[str](), set[str]()

        for name, stub in self._settings.stubs.items():
            with access.at(f"stubs.{name}"):
                self._stub(name, stub)
        for name in firmware.image.imports:
            if name not in self.thunks and (own := stand_in(name)):
                self.thunks[name] = self._thunk(own)
                self.imported.update([name] if own.startswith("library_") else [])
        for name in self._settings.direct_outputs:
            with access.at("direct_outputs"):
                access.output(name)
        # To lose a kick would give the watchdog a credit that it has not earned.
        watchdog = self._harness.file.watchdog
        direct = [*self._settings.direct_outputs, *([watchdog.kick or ""] if watchdog else [])]
        self.parts["read_outputs"] = access.reads(self._settings, direct)
        self.parts["write_inputs"] = access.writes(self._settings)
        self._calls()
        self._messages()
        self.parts["write_inputs"] += access.inhibits(self._settings, self._inhibit)
        access.check_outputs("set it in a stub")

    def _thunk(self, target: str) -> int:
        number = SLOTS + len(self.parts["aims"])
        self.parts["aims"].append(f"aim_thunk({self.number}, {number}, (void (*)(void)){target});")
        return number

    def _replacement(self, returns: Scalar, takes: Sequence[Scalar], lines: Sequence[str]) -> int:
        """Adds a function, and returns its thunk."""
        name = f"replacement_{self.number}_{len(self.functions)}"
        arguments = ", ".join(f"{kind.name} arg{n}" for n, kind in enumerate(takes, start=1))
        self.functions.append(function(f"{returns.name} {name}({arguments or 'void'})", lines))
        return self._thunk(name)

    def _patch(self, replaced: Function, thunk: int, bits: int) -> None:
        if replaced.name in self._firmware.library.inlined or replaced.size < JUMP_BYTES:
            raise InputError(
                f"the compiler has inlined {replaced.name}, or made it too short to replace; build "
                "the library with -O0, or give its sources"
            )
        if bits and replaced.address in self.stubbed:
            raise InputError(f"{replaced.name} is a stub, so it cannot inhibit; name another")
        place = self._access.place(replaced.address or 0)
        self.parts["patches"].append(f"{{{self.number}, {place}, {thunk}, {bits}}}, ")

    def _calls(self) -> None:
        image = self._firmware.image
        pointers = (self._access.place(at - image.zero) for at in image.constructors())
        start = [f"(*(void (**)(void))AT({place}))();" for place in pointers]
        start += [self._call("start", each) for each in self._settings.start]
        cycle = [self._call("cycle", each) for each in self._settings.cycle]
        self.functions.append(function(f"void start_{self.number}(void)", start))
        self.functions.append(function(f"void cycle_{self.number}(void)", cycle))
        timed = [self._call("interrupts", each) for each in self._settings.interrupts]
        self.functions.append(function(f"void interrupt_{self.number}(void)", timed))

    def _call(self, key: str, table: CallTable, local: Mapping[str, str] | None = None) -> str:
        with self._access.at(key):
            target, call, _ = self._access.call(table.call, local)
            code = (
                f"{{ double result = {call}; {self._access.command(target, 'result')} }}"
                if target
                else f"{call};"
            )
        if table.every_s is None:
            return code
        count = "w.ticks" if key == "interrupts" else f"cores[{self.number}].cycles"
        return f"if ({count} % {self._harness.ticks(table.every_s)} == 0) {code}"

    def _messages(self) -> None:
        harness, tables, channel = self._harness, self._settings.messages, self.number
        with self._access.at("messages"):
            if stray := tables.keys() - harness.messages.keys():
                raise InputError(unknown("message", min(stray), harness.messages))
            if lacking := harness.messages.keys() - tables.keys():
                raise InputError(f'say how it arrives: {min(lacking)} = {{ receive = "f(data)" }}')
        for name, message in harness.messages.items():
            table, key = tables[name], f"messages.{name}"
            if channel in receivers(message, harness.channels):
                call = self._call(f"{key}.receive", CallTable(call=table.receive), _ARRIVING)
                head = f"void receive_{message.index}_{channel}(void)"
                self.functions.append(function(head, [call]))
            sends = table.send and channel in (message.channels or (0,))
            due = is_due(self._scope, message, channel) if sends else None
            with self._access.at(f"{key}.send"):
                if (message.table.fields is None) != bool(table.send):
                    raise InputError("give either send, or the message's fields in the harness")
                if table.send and due:
                    self._sender(message, table.send, due)
            calls = (re.search(r"\(.*\bid\b", text or "") for text in (table.send, table.receive))
            if message.uses_id or any(calls):
                self.identified.add(name)

    def _sender(self, message: Message, text: str, due: str) -> None:
        """A function that returns 0 has nothing to send."""
        table, index, channel = message.table, message.index, self.number
        target, call, returns = self._access.call(text, _BUILDING)
        if target not in ("", "length"):
            raise InputError("only the length can be taken from it; write length = f(data)")
        if target:
            call = f"building.length = whole(clip({call}, 0, {table.length}))"
        elif returns is not VOID:
            call = f"if (!{call}) building.length = 0"
        name, buffer = f"send_{index}_{channel}", BUFFER.format(channel)
        self.functions.append(function(f"void {name}(void)", [f"{call};"]))
        self.parts["send_to_channels" if table.between_channels else "send_from_peers"].append(
            f"if ({due}) {{"
            f"begin_message({index}, {channel}, {table.id}, {table.length});"
            f"memset({buffer}, 0, {table.length});"
            f"if (enter({channel}, {name}, 1) && building.length) {{"
            f"memcpy(building.data, {buffer}, building.length); transmit({index}, {channel}); }} }}"
        )

    def _inhibit(self, bits: int, table: InhibitTable) -> None:
        assert table.function is not None
        for replaced in self._firmware.library.copies_of(table.function):
            returns, _ = signature(replaced, 0)
            _check_result(replaced, table.returns is not None)
            result = table.returns or 0
            if not returns.low <= result <= returns.high or not (
                returns.is_real or result % 1 == 0
            ):
                raise InputError(f"{replaced.name} returns {returns.name}, so not {result:g}")
            value = "" if returns is VOID else "0" if returns.is_pointer else literal(result)
            lines = [f"notes.inhibited |= {bits};", f"return {value};"]
            self._patch(replaced, self._replacement(returns, [], lines), bits)

    def _stub(self, name: str, table: StubTable) -> None:
        firmware, library = self._firmware, self._firmware.library
        if name not in firmware.image.imports:
            if name not in library.functions and name not in library.inlined:
                known = [*firmware.image.imports, *library.functions]
                if not any(each.endswith(f":{name}") for each in known):
                    raise InputError(unknown("function", name, known, 12))
            for replaced in library.copies_of(name):
                self._patch(replaced, self._stub_for(replaced, table), 0)
                self.stubbed.add(replaced.address or 0)
        elif prototype := firmware.prototype(name):
            self.thunks[name] = self._stub_for(prototype, table)
        elif table == StubTable():
            self.thunks[name] = self._thunk("own_nothing")
        else:
            raise InputError(
                f"the debugging information has no prototype of {name}; give the sources, build "
                "the library with gcc -g, or define the function in a small C adapter"
            )

    def _stub_for(self, stubbed: Function, table: StubTable) -> int:
        access, texts = self._access, [*table.sets.values(), *table.writes, *table.writes.values()]
        used = re.findall(r"\barg(\d{1,3})\b", " ".join([*texts, table.returns or ""]))
        returns, takes = signature(stubbed, max(map(int, used), default=0))
        _check_result(stubbed, table.returns is not None)

        def kind_of(name: str) -> Scalar:
            if not 1 <= int(name[3:]) <= len(takes):
                raise InputError(f"{stubbed.name} has {len(stubbed.takes)} argument(s), no {name}")
            return takes[int(name[3:]) - 1]

        def struct_of(path: str) -> Scalar | None:
            found = re.match(r"'?(arg\d{1,3})\.", path, re.ASCII)
            return kind_of(found[1]) if found else None

        def argument(node: ast.expr) -> tuple[str, Scalar] | None:
            name, index = name_and_index(node)
            if not re.fullmatch(r"arg\d+", name):
                return None
            kind, name = kind_of(name), f"arg{int(name[3:])}"
            if index is None:
                return (f"(uintptr_t){name}" if kind.is_pointer else name), kind
            if not kind.pointee or kind.pointee.is_pointer or index > 1 << 16:
                raise InputError(f"{name} does not point to numbers, so it has no element {index}")
            element = Scalar("uint8_t", 1, 0, 255) if kind.pointee is VOID else kind.pointee
            return f"(({element.name} *){name})[{index}]", element

        def resolve(node: ast.expr) -> str:
            if pointer := struct_of(ast.unparse(node)):
                return access.from_firmware(node, pointer)
            if found := argument(node):
                return f"(double){found[0]}"
            if (wire := self._harness.wires.get(ast.unparse(node))) and wire.is_commanded:
                return f"w.source[{wire.index}][{self.number}]"
            return access.from_harness(node)

        lines = ["before_load();"]  # The compiler does not tell of the stub's own loads.
        lines += [access.command(n, access.formula(t, resolve)) for n, t in table.sets.items()]
        for key, text in table.writes.items():
            if pointer := struct_of(key):
                lines.append(access.write(key, access.formula(text, resolve), pointer))
                continue
            path = key if "[" in key else f"{key}[0]"
            if "." in key or "*" in key or not (found := argument(expression(path))):
                raise InputError(f"writes: {key} is no argument; write arg1, arg1[2] or arg1.name")
            value = access.converted(access.formula(text, resolve), found[1], key)
            lines.append(f"{found[0]} = {value};")
        if table.returns is not None:
            value = access.converted(access.formula(table.returns, resolve), returns, "its result")
            lines.append(f"return {value};")
        return self._replacement(returns, takes, lines)


def _check_result(replaced: Function, given: bool) -> None:
    assert replaced.returns is not None
    if given == (replaced.returns is VOID):
        remedy = "remove returns" if given else "say what it returns, such as returns = 0"
        raise InputError(f"{replaced.name} returns {replaced.returns.name}; {remedy}")
