"""Writes the C that reads, writes and calls one channel's firmware, with the firmware's types."""

import ast
from collections.abc import Mapping

from hil.backends.host.firmware import Firmware
from hil.backends.host.library import VOID, Function, Scalar
from hil.backends.runner.access import Access, path_of
from hil.harness.formulas import parse, to_c
from hil.harness.scope import Scope
from silbench_base.errors import InputError

BUFFER = "((uint8_t *)setup.layouts[{}].spare + 16)"
_ADAPTER = "call it from a small C adapter"
_FILL = "fill it in a small C adapter"
_MOST_ELEMENTS = 1024


class HostAccess(Access):
    """`places` gets each address that the code uses, so that the code itself contains none."""

    def __init__(self, firmware: Firmware, scope: Scope, places: list[int], source: str) -> None:
        super().__init__(firmware.channel, scope, source)
        self._firmware, self._library, self._places = firmware, firmware.library, places

    def place(self, address: int) -> int:
        """`address` counts from the start of the library."""
        self._places.append(self._firmware.image.zero + address)
        return len(self._places) - 1

    def from_firmware(self, node: ast.expr, pointer: Scalar | None = None) -> str:
        """A name in a formula whose value comes from the firmware, or through a stub's pointer."""
        at, kind, span = self._variable(path_of(node), pointer)
        if kind.is_real:
            return f"(double)*({kind.name} *){at}"
        return f"get_bits({at}, {span}, {int(kind.low < 0)})"

    def write(self, path: str, value: str, pointer: Scalar | None = None) -> str:
        """`[*]` stands for every element of an array."""
        array, every, rest = path.partition("[*]")
        if every:
            whole, first = (self._library.part(p, pointer)[0] for p in (array, f"{array}[0]"))
            if (count := whole.size // (first.size or 1)) > _MOST_ELEMENTS:
                raise InputError(f"{array} has over {_MOST_ELEMENTS} elements; {_FILL}")
            return " ".join(self.write(f"{array}[{n}]{rest}", value, pointer) for n in range(count))
        at, kind, span = self._variable(path, pointer, to_write=True)
        if kind.is_real:
            return f"*({kind.name} *){at} = {self.converted(value, kind, path)};"
        return f"set_bits({at}, {span}, {self.converted(value, kind, path)});"

    def converted(self, value: str, kind: Scalar, what: str) -> str:
        return self.fitted(value, kind.name, kind.low, kind.high, what)

    def call(self, text: str, local: Mapping[str, str] | None = None) -> tuple[str, str, Scalar]:
        """From `[name =] function(arguments)`: that name, the call in C, and its type."""
        match parse(text.rstrip("; ")):
            case ast.Expr(value=node):
                target = ""
            case ast.Assign(targets=[ast.Name(id=target)], value=node):
                pass
            case _:
                raise InputError(f"{text!r} is no call; write function(arguments)")
        called, given = (node.func, node.args) if isinstance(node, ast.Call) else (node, [])
        function = self._library.function(path_of(called))
        returns, takes = signature(function)
        if len(given) != len(takes) or function.variadic or getattr(node, "keywords", None):
            raise InputError(
                f"{function.name} takes ({', '.join(each.name for each in takes)}), but the call "
                f"gives {len(given)} argument(s)"
            )
        if target and (returns is VOID or returns.is_pointer):
            raise InputError(f"{function.name} returns no number, so it cannot set {target}")
        arguments = [
            self._argument(each, kind, f"argument {number} of {function.name}", local or {})
            for number, (each, kind) in enumerate(zip(given, takes, strict=True), start=1)
        ]
        cast = f"({returns.name} (*)({', '.join(each.name for each in takes) or 'void'}))"
        at = self.place(function.address or 0)
        return target, f"({cast}AT({at}))({', '.join(arguments)})", returns

    def _argument(self, node: ast.expr, kind: Scalar, what: str, local: Mapping[str, str]) -> str:
        text = ast.unparse(node)
        is_address = isinstance(node, ast.Starred) or (text == "data" and "length" in local)
        if kind.is_pointer and text in ("0", "NULL"):
            return "NULL"
        if kind.is_pointer != is_address:
            remedy = "write &variable or 0" if kind.is_pointer else "give a number or an input"
            raise InputError(f"{what} is {'a pointer' if kind.is_pointer else kind.name}; {remedy}")
        if isinstance(node, ast.Starred):
            place, _ = self._library.part(path := path_of(node.value))
            wanted = self._library.members(kind)
            given = [each.removeprefix("[*]") for each in self._library.members(path)]
            if wanted and any(given) and wanted != given:
                raise InputError(
                    f"{what} points to a struct that begins with {wanted[0][1:]}, but {path} has "
                    f"another type; give another variable, or {_ADAPTER}"
                )
            return f"AT({self.place(place.address)})"
        if is_address:
            return BUFFER.format(self.channel)
        return self.converted(to_c(node, lambda name: self.from_harness(name, local)), kind, what)

    def _variable(
        self, path: str, pointer: Scalar | None, to_write: bool = False
    ) -> tuple[str, Scalar, str]:
        place, kind = self._library.part(path, pointer)
        if kind is None or kind.is_pointer or place.size > 8:
            what = "a pointer" if kind else "an array, a struct or a number of a rare type"
            every = ", or write [*] for every element" * (to_write and not kind)
            raise InputError(
                f"{path} is {what}; name a member or an element that is one number{every}"
            )
        if to_write and not (pointer or self._library.is_writable(place.address)):
            raise InputError(f"{path} is const, so it cannot be written")
        if pointer:
            at = f"((uint8_t *)arg{int(path[3 : path.index('.')])} + {place.address})"
        else:
            at = f"AT({self.place(place.address)})"
        return at, kind, f"{place.size}, {place.shift}, {place.bits}"


def signature(function: Function, arguments: int | None = None) -> tuple[Scalar, list[Scalar]]:
    """Its result and its first arguments, or all of them."""
    takes = [each for each in function.takes[:arguments] if each]
    if function.returns is None or len(takes) < len(function.takes[:arguments]):
        raise InputError(f"{function.name} takes or returns a struct by value; {_ADAPTER}")
    return function.returns, takes
