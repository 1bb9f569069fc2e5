"""Finds the driver that a rig file names: ours, or one from the user's own package."""

from typing import Any

from hil import roles
from hil.roles import Role
from silbench_base.errors import InputError
from silbench_base.plugins import find_plugin

_OURS = {
    "serial-console": "hil.drivers.console.driver:SerialConsole",
    "scope": "hil.drivers.scopes:Scope",
    "generator": "hil.drivers.scpi.generator:Generator",
    "scpi-supply": "hil.drivers.scpi.supply:Supply",
    "modbus-relays": "hil.drivers.modbus.driver:ModbusRelays",
    "scpi-switch": "hil.drivers.scpi.switch:ScpiSwitch",
    "gdb": "hil.drivers.gdb.driver:Gdb",
}


def find_driver(name: str, role: Role, where: str) -> Any:
    """`name` is one of ours, an entry point, or `module:Class`."""
    driver = find_plugin("driver", name, _OURS, "silbench.drivers", where)
    protocol = getattr(roles, role.capitalize())
    methods = [n for n, member in vars(protocol).items() if callable(member) and n[0] != "_"]
    missing = [each for each in ("Settings", "close", *methods) if not hasattr(driver, each)]
    if missing:
        raise InputError(f"{where}: {name!r} is no {role}, since it lacks {', '.join(missing)}")
    return driver
