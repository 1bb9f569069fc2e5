"""`silbench sil`."""

from typing import Annotated

from typer import Option

from fmeda.markov_states import Shutdown
from silbench import terminal
from silbench.commands.option_groups import option, option_group
from silbench.commands.options import Json
from silbench.exits import ExitCode

# Each flag's name, the form of its value, and its help.
_FLAGS = (
    ("--arch", "MooN", "1oo1, 1oo2, 1oo2D, 1oo3, 2oo2 or 2oo3."),
    ("--lambda-d", "RATE", "One channel's dangerous rate: 2e-7 or 200FIT."),
    ("--dc", "SHARE", "Diagnostic coverage: 99% or 0.99. By default 0."),
    ("--beta", "SHARE", "Common cause, undetected. By default 10%, with a warning."),
    ("--beta-d", "SHARE", "Common cause, detected. By default half of --beta."),
    ("--t1", "TIME", "Proof test interval: 6month or 4380. By default 1year."),
    ("--mttr", "TIME", "Time to restore a detected failure. By default 8h."),
    ("--mrt", "TIME", "Repair time after a proof test. By default --mttr."),
    ("--lambda-sd", "RATE", "One channel's safe detected rate, for 1oo2D."),
    ("--sff", "SHARE", "Safe failure fraction. With it, route 1H applies."),
    ("--type", "A|B", "Element type, for route 1H. By default B."),
)


@option_group("flags", [option(flag, str, text, metavar=form) for flag, form, text in _FLAGS], dict)
def sil(
    *,
    flags: dict[str, str | None],
    series: Annotated[
        list[str] | None,
        Option(
            "--series",
            metavar="KEY=VALUE,...",
            help="One more subsystem in series: name=sensor,arch=1oo1,lambda-d=50FIT. The keys are "
            "name and the flags above; only --t1, --mttr and --mrt carry over. Repeatable.",
        ),
    ] = None,
    edition: Annotated[
        int, Option("--edition", metavar="1|2", min=1, max=2, help="Of the PFH formulas.")
    ] = 2,
    shutdown: Annotated[
        Shutdown,
        Option(
            "--shutdown",
            help="When a detected failure shuts the system down, in the Markov model. when-lost: "
            "once the detected failures alone defeat the vote.",
        ),
    ] = "when-lost",
    as_json: Json = False,
) -> ExitCode:
    """Compute PFH, PFDavg and SIL, by formula and by Markov model."""
    from fmeda.safety_function import calculate
    from silbench.commands.sil_options import describe
    from silbench.reports.output import answer
    from silbench.reports.sil import calculation_data, calculation_document

    flags = {name.replace("_", "-"): text for name, text in flags.items()}
    found = calculate(describe(flags, series or ()), 1 if edition == 1 else 2, shutdown)
    terminal.warn(found.warnings)
    answer(as_json, calculation_data(found), calculation_document(found))
    return ExitCode.DONE
