"""A campaign's input files. Each is read once, and kept, so that a run stores what it ran."""

from dataclasses import dataclass, field
from pathlib import Path

from silbench_base.builtin import EXAMPLES
from silbench_base.errors import InputError
from silbench_base.files import read_bytes
from silbench_base.suggestions import unknown

STUDY_FILE = "study.toml"

_BUILT_IN = {
    "pessrae-initial": "pessrae/pessrae-initial.toml",
    "pessrae-improved": "pessrae/pessrae-improved.toml",
    "pessrae-cpu": "pessrae-cpu/pessrae-cpu.toml",
    "ssi": "ssi/ssi.toml",
    "ssi-voter": "ssi-voter/ssi-voter.toml",
    "heater": "heater/heater.toml",
    "heater-c": "heater-c/heater-c.toml",
    "heater-elf": "heater-c/heater-c.toml",  # With the files of `add_own_rig`.
}


@dataclass
class Sources:
    name: str
    entry: str  # The campaign file.
    folder: Path | None  # Where files that are not yet kept are looked for.
    files: dict[str, bytes] = field(default_factory=dict)

    def read(self, name: str) -> bytes:
        if name not in self.files:
            if self.folder is None:
                raise InputError(f"{name}: the run store lacks this input, so it is damaged")
            self.files[name] = read_bytes(self.folder / name.replace("\\", "/"))
        return self.files[name]

    def read_study(self, name: str) -> bytes:
        """As `read`, but the name may also be that of a built-in study."""
        built_in = {path.parent.name: path for path in EXAMPLES.glob(f"*/{STUDY_FILE}")}
        if name in built_in and name not in self.files:
            self.files[name] = read_bytes(built_in[name])
        return self.read(name)

    def add(self, flag: str, path: Path) -> str:
        """Keep a file from the command line, under a name that no other input has."""
        name = f"{path.stem} ({flag}){path.suffix}" if path.suffix == ".toml" else path.name
        self.files[name] = read_bytes(path)
        return name


def is_built_in(name: str) -> bool:
    return name in _BUILT_IN


def find_campaign(name_or_file: str | Path) -> Sources:
    """A built-in name, a campaign file, or a folder that contains `campaign.toml`."""
    if isinstance(name_or_file, str) and is_built_in(name_or_file):
        path = EXAMPLES / _BUILT_IN[name_or_file]
    else:
        path = Path(name_or_file)
    if path.is_dir():
        path /= "campaign.toml"
    elif not path.suffix and not path.exists():
        raise InputError(f"no such file, and {unknown('campaign', str(name_or_file), _BUILT_IN)}")
    name = path.resolve().parent.name if path.stem == "campaign" else path.stem
    name = name_or_file if isinstance(name_or_file, str) and is_built_in(name_or_file) else name
    return Sources(name, path.name, path.parent, {path.name: read_bytes(path)})


def add_own_rig(name_or_file: str | Path, sources: Sources) -> None:
    """`heater-elf` is `heater-c` on another rig. No binary is shipped, so its ELF file is built."""
    if name_or_file == "heater-elf":
        from hil.firmware.build import build_cortex_m3
        from hil.rig.loading import RIG_PREFIX

        shared, own = EXAMPLES / "heater-c", EXAMPLES / "heater-elf"
        # A function that is inlined cannot be inhibited.
        elf = build_cortex_m3([own / "board.c"], controller=shared, more=["-fno-inline"])
        for path in (own / "rig.toml", elf):
            sources.files[RIG_PREFIX + path.name] = read_bytes(path)


def built_in_campaigns() -> list[str]:
    return list(_BUILT_IN)
