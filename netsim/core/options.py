"""The one description of a run.

Each option is declared here once, with its type, default and help. Python's keyword arguments, the keys of
scenario and sweep files, and the flags of every command that runs a program are all made from it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Self, get_type_hints

import msgspec

from netsim.core.errors import InputError, quote, suggest

ENGINES = ("asyncio", "vector")
LINKS = ("fifo", "unordered")


@dataclass(frozen=True)
class Flag:
    """An option on the command line, where it is read as `kind`. A list is a flag that can be repeated."""

    help: str
    metavar: str | None = None
    kind: Any = str
    names: tuple[str, ...] = ()  # by default, the option's own with hyphens


class GraphOptions(msgspec.Struct, kw_only=True, omit_defaults=True):
    """How to read a graph's file: the keyword arguments of `load_graph`."""

    format: Annotated[
        str | None, Flag("The graph file's format, if it is not detected, such as csv or dimacs.", "NAME")
    ] = None
    columns: Annotated[
        str | list[str | int] | None,
        Flag("The columns of a table that hold the edges, by heading or from 1.", "SOURCE,TARGET[,WEIGHT]"),
    ] = None
    sheet: Annotated[str | None, Flag("The sheet of a workbook that holds the graph.", "NAME")] = None


class Options(GraphOptions, kw_only=True):
    """With a program and a graph, these fix a run. docs/running.md explains each."""

    problem: Annotated[Any, Flag("Judge the outputs by this problem's checker.", "NAME")] = None
    params: Annotated[
        dict[str, Any], Flag("A program parameter. Repeatable.", "NAME=VALUE", list[str], ("-p", "--param"))
    ] = {}
    inputs: Annotated[
        str | dict[Any, Any],
        Flag(
            "Each vertex's node.input: one of the values such as 0+1, as the problem makes them, or from a "
            "vertex,input table.",
            "A+B|problem|FILE.csv",
        ),
    ] = {}
    seed: Annotated[int, Flag("The seed of the run, or the first of several.", "N", int)] = 0
    coins: Annotated[
        str | dict[Any, Any],
        Flag(
            "The outcomes of a vertex's first draws from node.rng, as in 0=1+0+0.25. Repeatable. These replace a "
            "scenario's coins; `none` removes them. `all` is for explore.",
            "VERTEX=A+B,...",
            list[str],
        ),
    ] = {}
    choices: Annotated[
        dict[Any, Any],
        Flag(
            "The places of the options that a vertex's first calls of node.choose give, as in 0=1+0. Repeatable. "
            "These replace a scenario's choices; `none` removes them.",
            "VERTEX=A+B,...",
            list[str],
        ),
    ] = {}
    ids: Annotated[
        str | dict[Any, int],
        Flag(
            "How vertices get ids, or the ids, as in 2+0+1. `all` is for explore.", "labels|shuffled|random"
        ),
    ] = "labels"
    ports: Annotated[
        str | dict[Any, list[Any]], Flag("How ports are numbered. `all` is for explore.", "sorted|shuffled")
    ] = "sorted"
    bandwidth: Annotated[
        int | str | None,
        Flag("The budget per message, by default 16 lg n and at least 128. none is LOCAL.", "BITS|none"),
    ] = "default"
    max_rounds: Annotated[
        int | None, Flag("Give up after this many rounds, or asynchronous steps.", "N", int)
    ] = None
    n_bound: Annotated[int | None, Flag("Tell the vertices this bound instead of n.", "N", int)] = None
    degree_bound: Annotated[
        int | None, Flag("Tell the vertices this bound instead of the maximum degree.", "D", int)
    ] = None
    faults: Annotated[
        list[Any],
        Flag(
            "Inject drop, delay, duplicate, corrupt, crash, pause, partition or byzantine, as in "
            "drop:rate=0.2,rounds=3..5 or crash:at_most=1. Repeatable. "
            "These replace a scenario's faults; `none` removes them.",
            "KIND:KEY=VALUE,...",
            list[str],
            ("--fault",),
        ),
    ] = []
    reliable: Annotated[bool, Flag("Run under the retransmitting synchronizer.", kind=bool)] = False
    alpha: Annotated[bool, Flag("Run without rounds, under the α synchronizer.", kind=bool)] = False
    links: Annotated[
        str, Flag("In an asynchronous run, whether a link keeps its messages in order.", "|".join(LINKS))
    ] = "fifo"
    order: Annotated[
        list[str],
        Flag(
            'In an asynchronous run, deliver in the order of sending, except as said: "1>2#1 before 0>2#1" has the '
            "first message from 1 to 2 arrive before that from 0. Repeatable.",
            '"A before B"',
            list[str],
        ),
    ] = []
    engine: Annotated[
        str, Flag("vector runs the program's numpy kernel, which is much faster.", "|".join(ENGINES))
    ] = "asyncio"

    def __post_init__(self) -> None:
        parse_bandwidth(self.bandwidth)
        if self.links not in LINKS:
            raise InputError(f"links are fifo or unordered, not {quote(self.links)}.")
        if not isinstance(self.order, list | tuple) or not all(isinstance(item, str) for item in self.order):
            raise InputError(f'order is a list such as ["1>2#1 before 0>2#1"], not {quote(self.order)}.')
        if self.engine not in ENGINES:
            raise InputError(f"there is no engine {quote(self.engine)}. {suggest(self.engine, ENGINES)}")

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """From keyword arguments, in which None also stands for an empty table or list."""
        for name in given:
            if name not in cls.__struct_fields__:
                offer = suggest(name, cls.__struct_fields__, most=0)
                raise InputError(
                    f"there is no option {name!r}. {offer} A program's parameters go in params={{...}}."
                )
        unset = [name for name, value in given.items() if value is None and defaults().get(name) in ({}, [])]
        return cls(**{name: value for name, value in given.items() if name not in unset})

    def arguments(self, kind: type[GraphOptions] | None = None) -> dict[str, Any]:
        """The options as keyword arguments: all of a run's, or those that `kind` declares."""
        return {name: getattr(self, name) for name in (kind or Options).__struct_fields__}

    def changed(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        return {name: value for name, value in self.arguments().items() if value != defaults()[name]}


class RunOptions(Options, kw_only=True):
    """`Options`, and ways to watch a single run that do not change it."""

    trace: Annotated[Any, Flag("Record the run, for step and view.", "FILE")] = None
    trace_nodes: Annotated[Any, Flag("Record only these vertices. Repeatable.", "V,V,...", list[str])] = None
    trace_rounds: Annotated[Any, Flag("Record only these rounds.", "A..B")] = None
    progress: Callable[[Any], None] | None = None


@cache
def defaults() -> Mapping[str, Any]:
    return Options().arguments()


@cache
def flags(kind: type[GraphOptions] = Options) -> Mapping[str, Flag]:
    hints = get_type_hints(kind, include_extras=True)
    marked = {name: getattr(hints[name], "__metadata__", ()) for name in kind.__struct_fields__}
    return {name: marks[0] for name, marks in marked.items() if marks}


def flag_names(option: str) -> tuple[str, ...]:
    return flags(RunOptions)[option].names or ("--" + option.replace("_", "-"),)


def parse_bandwidth(value: object) -> int | str | None:
    """A number of bits, None for no limit, or "default"."""
    text = str(value).strip().lower()
    if text in ("none", "default"):
        return None if text == "none" else "default"
    if not (text.isdecimal() and len(text) < 100 and int(text) > 0):
        raise InputError(
            f"bandwidth is a whole number of bits, at least 1, or none for no limit; not {quote(value)}."
        )
    return int(text)
