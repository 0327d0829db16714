"""Flags that several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast

import typer

from netsim.core.options import Flag, GraphOptions, Options, defaults, flag_names, flags

ProgramOrScenario = Annotated[
    str,
    typer.Argument(
        metavar="PROGRAM|SCENARIO",
        help="A name from `netsim list`, file.py:function, or a scenario file.",
        show_default=False,
    ),
]
_GRAPH_HELP = (
    "A file, - for standard input, or a spec such as petersen, ring:100 or regular:n=1000,d=16,seed=3."
)
Graph = Annotated[str, typer.Argument(metavar="GRAPH", help=_GRAPH_HELP, show_default=False)]
OptionalGraph = Annotated[str | None, typer.Argument(metavar="GRAPH", help=_GRAPH_HELP)]
Params = Annotated[
    list[str] | None,
    typer.Option("-p", "--param", metavar="NAME=VALUE", help="A program parameter. Repeatable."),
]
SavedScenario = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE.toml", help="Save the failure as a scenario.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Flags = dict[str, Any]
Command = TypeVar("Command", bound=Callable[..., None])

# Not an option of its own, but another way to write `inputs`.
_ONE_INPUT = Flag("One vertex's node.input. Repeatable.", "VERTEX=VALUE", list[str], ("--input",))


def with_flags(
    kind: type[GraphOptions] = Options, *, but: tuple[str, ...] = ()
) -> Callable[[Command], Command]:
    """Give a command a flag for each option that `kind` declares. Its parameter `flags` gets those typed."""
    declared = {}
    for name, flag in flags(kind).items():
        if name not in but:
            declared[name] = _parameter(name, flag, flag_names(name))
        if name == "inputs":
            declared["input"] = _parameter("input", _ONE_INPUT, _ONE_INPUT.names)

    def decorate(command: Command) -> Command:
        def call(**given: Any) -> None:
            typed = {name: given.pop(name) for name in declared}
            command(**given, flags={name: value for name, value in typed.items() if value not in (None, [])})

        own = [p.replace(kind=p.KEYWORD_ONLY) for p in inspect.signature(command).parameters.values()]
        parameters = [*(p for p in own if p.name != "flags"), *declared.values()]
        call.__doc__, call.__name__ = command.__doc__, command.__name__
        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return cast(Command, call)

    return decorate


def _parameter(name: str, flag: Flag, names: tuple[str, ...]) -> inspect.Parameter:
    default = defaults().get(name)
    if flag.kind is bool:
        names = (f"{names[0]}/--no-{names[0].removeprefix('--')}",)
    shown = f"  [default: {default}]" if type(default) in (int, str) and default != "default" else ""
    option = typer.Option(*names, metavar=flag.metavar, help=flag.help + shown, show_default=False)
    annotation = Annotated[flag.kind | None, option]  # type: ignore[name-defined]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
