"""The `silbench` command. Each of its commands is a module of `silbench.commands`."""

import functools
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, NoReturn

import typer

from silbench import terminal
from silbench.commands import (
    campaign,
    capture,
    compare,
    demo,
    diff,
    export,
    fmeda,
    init,
    replay,
    report,
    rig,
    run,
    sil,
    studies,
    suite,
    sweep,
)
from silbench.exits import ExitCode, explain
from silbench_base.stack import on_one_chunk

_COMMANDS: dict[str, Callable[..., ExitCode]] = {
    "demo": demo.demo,
    "init": init.init,
    "campaign": campaign.campaign,
    "report": report.report,
    "export": export.export,
    "replay": replay.replay,
    "run": run.run,
    "suite": suite.suite,
    "diff": diff.diff,
    "compare": compare.compare,
    "capture": capture.capture,
    "fmeda": fmeda.assess_worksheet,
    "sil": sil.sil,
    "sweep": sweep.sweep,
    "ram": studies.ram,
    "allocate": studies.allocate,
    "risk": studies.risk,
}
_EXIT_CODES = (
    "Exit codes: 0 done and nothing failed; 1 a claim is refuted or a test failed; 2 bad input; "
    "3 rig or tool failure, or an invalid campaign; 4 inconclusive; 130 interrupted."
)


class _Finished(BaseException):
    """Carries a command's exit code past typer, which has its own ideas about exceptions."""

    def __init__(self, code: ExitCode) -> None:
        self.code = code


@on_one_chunk
def main(arguments: Sequence[str] | None = None) -> NoReturn:
    code = ExitCode.DONE
    try:
        terminal.tolerate_any_encoding()
        _application()(arguments, prog_name="silbench")
    except _Finished as finished:
        code = finished.code
    except SystemExit as stop:
        # Libraries exit 1 for any failure. Here 1 is a verdict, which only a command may give.
        code = {0: ExitCode.DONE, 2: ExitCode.BAD_INPUT}.get(_number(stop), ExitCode.FAILURE)
    except (Exception, KeyboardInterrupt) as error:
        code = explain(error)
    sys.exit(int(code))


def _number(stop: SystemExit) -> int:
    return 1 if isinstance(stop.code, str) else stop.code or 0


@functools.cache
def _application() -> Callable[..., object]:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(epilog=_EXIT_CODES)(_root)
    for name, command in _COMMANDS.items():
        app.command(name)(_guarded(command))
    rigs = typer.Typer(help="Check a bench, or serve the virtual one.", no_args_is_help=True)
    rigs.command("check")(_guarded(rig.check))
    rigs.command("serve")(_guarded(rig.serve))
    app.add_typer(rigs, name="rig")
    return typer.main.get_command(app)


def _guarded(command: Callable[..., ExitCode]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: object) -> None:
        try:
            code = command(**options)
        except (Exception, KeyboardInterrupt) as error:
            code = explain(error)
        raise _Finished(code)

    return run


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"silbench {version('silbench')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Measure the diagnostic coverage that an FMEDA claims, by fault injection."""
