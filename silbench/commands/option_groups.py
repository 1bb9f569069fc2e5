"""Gives a command a table of options, which it receives together as one argument."""

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

from typer import Option

from silbench.exits import ExitCode

Command = Callable[..., ExitCode]


def option(flag: str, kind: Any, text: str, name: str = "", **more: Any) -> Parameter:
    """Its value is None unless it is given. By default, `--last-row` has the name `last_row`."""
    name = name or flag.removeprefix("--").replace("-", "_")
    annotation = Annotated[kind | None, Option(flag, help=text, **more)]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def option_group(
    argument: str, options: Sequence[Parameter], combine: Callable[..., object]
) -> Callable[[Command], Command]:
    """The options take the place of `argument`, and `combine` makes its value from theirs."""

    def decorate(command: Command) -> Command:
        def run(**given: Any) -> ExitCode:
            given[argument] = combine(**{one.name: given.pop(one.name) for one in options})
            return command(**given)

        parameters: list[Parameter] = []
        for own in signature(command).parameters.values():
            parameters += options if own.name == argument else [own]
        run.__doc__ = command.__doc__
        run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        return run

    return decorate
