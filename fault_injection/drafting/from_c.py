"""Drafts a harness file and a rig file from the symbols of a user's C firmware.

The roles of the symbols are guessed from their names, their types and how the code uses them.
Safe values and demands cannot be guessed, so the draft does not load until the user states them.
"""

import keyword
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fault_injection.drafting.text import commented, key, note, pairs
from hil.backends.host.build import Build
from hil.backends.host.firmware import built
from hil.backends.host.image import imports_of, stand_in
from hil.backends.host.library import VOID, Function, Library, Scalar
from hil.backends.host.settings import Settings
from hil.backends.runner.program import need_linux
from hil.harness.harness import RESERVED
from hil.harness.schema import HARNESS_VERSION
from hil.rig.schema import RIG_VERSION
from silbench_base.errors import InputError
from silbench_base.files import read_bytes
from silbench_base.toml_files import validate

HARNESS_FILE, RIG_FILE = "harness.toml", "rig.toml"

_START = "init|setup|power_?up|start|begin|boot"
_CYCLE = "step|cycle|tick|loop|poll|update|task|process|run"
_CHECK = "(^|_)ok|valid|check|plausib|monitor|verify|crc"
_CLOCK = "millis|micros|tick|time|clock|now"
_MOST_LISTED = 30
_COMMENTS = re.compile(r"//.*?$|/\*.*?\*/|\"(?:\\.|[^\"\\])*\"", re.DOTALL | re.MULTILINE)


@dataclass
class _Guesses:
    inputs: dict[str, Scalar] = field(default_factory=dict)
    outputs: dict[str, Scalar] = field(default_factory=dict)
    write: dict[str, str] = field(default_factory=dict)
    read: dict[str, str] = field(default_factory=dict)
    stubs: dict[str, object] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    structs: list[str] = field(default_factory=list)  # What a stub can reach through a pointer.

    def add(self, signals: dict[str, Scalar], symbol: str, kind: Scalar) -> str:
        name = re.sub(r"\W", "_", symbol)
        while (
            name in self.inputs | self.outputs
            or keyword.iskeyword(name)
            or RESERVED.fullmatch(name)
        ):
            name += "_"
        signals[name] = kind
        return name


def draft_from_c(
    given: Sequence[Path], includes: Sequence[Path], defines: Sequence[str], folder: Path
) -> dict[str, bytes]:
    """`given` are C files, folders of them, or one shared library. It writes nothing."""
    need_linux()
    values = {
        name: text if given else "1" for name, given, text in (d.partition("=") for d in defines)
    }
    guesses = _Guesses()
    prototype: Callable[[str], Function | None]
    build_keys: Mapping[str, object]
    if len(given) == 1 and ".so" in given[0].suffixes:
        library = Library(read_bytes(given[0]), str(given[0]))
        prototype, code, build_keys = library.declared.get, "", {"library": _from(folder, given[0])}
    else:
        sources = [file for path in given for file in _c_files(path)]
        headers = (file for path in given if path.is_dir() for file in path.rglob("*.h"))
        includes = includes or sorted({file.parent for file in headers})
        table = {"sources": sources, "includes": includes}
        names = {name: [str(path) for path in paths] for name, paths in table.items()}
        settings = validate(Settings, names | {"defines": values, "cycle": []}, "--from-c")
        try:
            build = Build(
                settings, "--from-c", lambda n: read_bytes(Path(n)), lambda _, f: f(Path())
            )
            library, prototype = built(build)
        except InputError as error:
            error.add_note("Give a folder of headers by --include, and a macro by --define.")
            raise
        code = "\n".join(text.decode("utf-8", "replace") for text in build.files.values())
        listed = {name: [_from(folder, path) for path in paths] for name, paths in table.items()}
        build_keys = {name: each for name, each in (listed | {"defines": values}).items() if each}
    _guess_variables(guesses, library, _bodies(code))
    for name in (name for name in imports_of(library) if not stand_in(name)):
        _guess_stub(guesses, name, function := prototype(name))
        for number, kind in enumerate(function.takes if function else (), start=1):
            if paths := library.members(kind) if kind else []:
                guesses.structs.append(f"{name}: {_listed([f'arg{number}{p}' for p in paths])}")
    files = {RIG_FILE: _rig(guesses, library, build_keys), HARNESS_FILE: _harness(guesses)}
    return {name: "".join(f"{line}\n" for line in lines).encode() for name, lines in files.items()}


def _c_files(path: Path) -> list[Path]:
    if not (files := sorted(path.rglob("*.c")) if path.is_dir() else [path]):
        raise InputError(f"--from-c: {path} contains no .c file")
    return files


def _from(folder: Path, path: Path) -> str:
    """A path that the user gave in full stays so."""
    whole = path.parent.resolve() / path.name
    return (
        path if path.is_absolute() else Path(os.path.relpath(whole, folder.resolve()))
    ).as_posix()


def _bodies(code: str) -> str:
    """The code between braces, which leaves out the values that variables are declared with."""
    depth, inside = 0, []
    for part in re.split(r"([{}])", _COMMENTS.sub(" ", code)):
        depth += (part == "{") - (part == "}")
        inside += [part] * (depth > 0)
    return " ".join(inside)


def _guess_variables(guesses: _Guesses, library: Library, code: str) -> None:
    """A variable that the code only reads is an input, and one that it writes is an output."""
    public = {each.name for each in library.file.get_section_by_name(".dynsym").iter_symbols()}
    for name, (address, _) in sorted(library.variables.items()):
        if not library.is_writable(address):
            continue
        kind = library.part(name)[1]
        assigned = rf"\b{name}\s*(([-+*/%|&^]|<<|>>)?=(?!=)|\+\+|--)|(\+\+|--|[(,=]\s*&)\s*{name}\b"
        in_formula = f"'{name}'" if keyword.iskeyword(name) else name
        if not (kind and name in public and code) or kind.is_pointer:
            guesses.unknown += [name + path for path in library.members(name) or [""]]
        elif re.search(assigned, code):
            guesses.read[guesses.add(guesses.outputs, name, kind)] = in_formula
        elif re.search(rf"\b{name}\b", code):
            guesses.write[name] = guesses.add(guesses.inputs, name, kind)


def _guess_stub(guesses: _Guesses, name: str, function: Function | None) -> None:
    if function is None or function.returns is None or None in function.takes:
        guesses.unknown.append(f"{name} (not defined)")
        return
    stub: dict[str, object] = {}
    last = function.takes[-1] if function.takes else None
    if function.returns.is_pointer:
        stub["returns"] = 0
    elif function.returns is not VOID:
        stub["returns"] = guesses.add(guesses.inputs, name, function.returns)
    elif (
        last and not last.is_pointer and not re.search("delay|sleep|wait|log", name, re.IGNORECASE)
    ):
        stub["sets"] = {guesses.add(guesses.outputs, name, last): f"arg{len(function.takes)}"}
    guesses.stubs[name] = stub


def _likeliest(library: Library, words: str) -> Function | None:
    """The first of the words decides, then the fewest arguments, then the shortest name."""
    ranked = (
        (rank, len(function.takes), len(name), name)
        for rank, word in enumerate(words.split("|"))
        for name, function in library.functions.items()
        if re.search(f"(?i)(^|_){word}|(?-i:[a-z]{word.title()})", name) and ":" not in name
    )
    best = min(ranked, key=lambda each: (each[1] > 0, *each), default=None)
    return library.functions[best[-1]] if best else None


def _likely_argument(library: Library, kind: Scalar | None) -> str:
    """A pointer gets the only variable of its struct's type."""
    wanted = library.members(kind) if kind else []
    fitting = [name for name in library.variables if wanted and library.members(name) == wanted]
    return f"&{fitting[0]}" if len(fitting) == 1 and ":" not in fitting[0] else "?"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (", and more" if len(names) > _MOST_LISTED else "")


def _rig(guesses: _Guesses, library: Library, build_keys: Mapping[str, object]) -> Iterator[str]:
    functions = {name: f for name, f in library.functions.items() if not f.name.startswith("__")}
    yield note("A draft from the firmware's symbols. REVIEW every line: the roles are guesses.")
    yield from pairs(
        {"version": RIG_VERSION, "kind": "host", "controller": {"model": HARNESS_FILE}}
    )
    yield from ("", "[simulator]", *pairs(build_keys))
    yield note(f"The functions: {_listed(sorted(functions))}.")
    yield note("An argument is a number, a formula of the inputs, or &variable.")
    for role, words in (("start", _START), ("cycle", _CYCLE)):
        if function := _likeliest(library, words):
            arguments = (_likely_argument(library, kind) for kind in function.takes)
            yield from pairs({role: f"{function.name}({', '.join(arguments)})"})
        else:
            yield f'# {role} = "?()"'
    yield note("If these calls cannot drive the firmware, add a small C adapter to the sources.")
    if guesses.unknown:
        yield note(f"No role was guessed for: {_listed(guesses.unknown)}.")
    yield from ("", "[simulator.write]  # Before each cycle: variable = formula of the inputs.")
    yield from pairs(guesses.write)
    yield from ("", "[simulator.read]  # After each cycle: output = formula of the variables.")
    yield from pairs(guesses.read)
    yield from ("", "[simulator.stubs]  # What each function does in place of the hardware.")
    yield from (note(f"For `writes` and `sets` of {each}.") for each in guesses.structs)
    yield from pairs(guesses.stubs)
    yield from ("", "[simulator.inhibit]  # For each diagnostic of the harness, by its name there.")
    checks = [(n, f) for n, f in functions.items() if re.search(_CHECK, n, re.IGNORECASE)]
    for name, function in checks[:_MOST_LISTED]:
        result = {} if function.returns is VOID else {"returns": "?"}
        yield from commented(pairs({name.replace("_", "-"): {"function": name, **result}}))


def _harness(guesses: _Guesses) -> Iterator[str]:
    yield note("A draft from the firmware's symbols. To finish it:")
    yield note("1. Give the cycle's period, and each input's unit and its value at rest.")
    yield note(
        "2. Give each safety output its safe value. Remove the signals that you do not need."
    )
    yield note("3. State a demand, and how each diagnostic's report is seen.")
    yield f"version = {HARNESS_VERSION}"
    yield "tick_s = 0.01  # REVIEW"
    for name, kind in guesses.inputs.items():
        yield from ("", f"[inputs.{key(name)}]  # {kind.name}")
        if kind.name != "bool":
            yield 'unit = "counts"  # Remove this line if the input is a logic level.'
        if name in guesses.stubs and kind.size >= 4 and re.search(_CLOCK, name, re.IGNORECASE):
            yield 'formula = "time_s * 1000"  # REVIEW: this is a clock in milliseconds.'
        else:
            yield "rest = 0  # REVIEW"
    for name, kind in guesses.outputs.items():
        yield from ("", f"[outputs.{key(name)}]  # {kind.name}", "# safe = 0")
    step = {"at_s": 0.0, "set": next(iter(guesses.inputs), "?"), "to": "?"}
    yield from (
        "",
        *commented(["[demands.my-demand]", *pairs({"steps": [step], "deadline_s": "?"})]),
    )
    for table in ("diagnostics.my-diagnostic", "safety_functions.my-function"):
        yield from ("", *commented([f"[{table}]", *pairs({"signal": "?", "bits": 1})]))
