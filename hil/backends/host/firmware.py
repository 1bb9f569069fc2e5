"""Each channel's firmware: built or read, and loaded at its own address."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from hil.backends.host.build import WITH_INLINES, WITH_PROTOTYPES, Build
from hil.backends.host.image import Image, imports_of
from hil.backends.host.library import Function, Library
from hil.backends.host.settings import Settings
from hil.harness.formulas import located
from hil.rig.config import RigConfig

_BUILD_KEYS = {"sources", "includes", "defines", "flags", "compiler", "library"}


@dataclass(frozen=True)
class Firmware:
    channel: int
    settings: Settings
    library: Library
    image: Image
    prototype: Callable[[str], Function | None]  # Of a function that is called but not defined.


def load_firmware(config: RigConfig, each: list[Settings], message_bytes: int) -> list[Firmware]:
    loaded: dict[str, tuple[Library, Callable[[str], Function | None]]] = {}
    found = []
    for channel, settings in enumerate(each):
        key = settings.model_dump_json(include=_BUILD_KEYS)
        if key not in loaded and settings.library:
            with located(f"{config.source}: simulator.library"):
                library = Library(config.read(settings.library), settings.library)
            loaded[key] = library, library.declared.get
        elif key not in loaded:
            loaded[key] = built(Build.of_rig(settings, config))
        library, prototype = loaded[key]
        with located(f"{config.source}: simulator"):
            image = Image(library, channel, message_bytes, settings.heap_bytes)
        found.append(Firmware(channel, settings, library, image, prototype))
    return found


def built(build: Build) -> tuple[Library, Callable[[str], Function | None]]:
    """The library, and a function that finds a prototype."""
    library = Library(build.library(), "the firmware")
    more: tuple[str, ...] = ()
    inline = {
        name.decode()
        for text in build.files.values()
        for name in re.findall(rb"(?i)inline(?:__)?\s[^;{}()]{0,200}?(\w+)\s*\(", text)
    }
    if inline.intersection(imports_of(library)):
        library = Library(build.library(*(more := WITH_INLINES)), library.name)
    declared = dict(library.declared)

    def prototype(name: str) -> Function | None:
        if name not in declared and build.compiler.is_clang:
            declared.update(Library(build.library(*more, *WITH_PROTOTYPES), library.name).declared)
        return declared.get(name)

    return library, prototype
