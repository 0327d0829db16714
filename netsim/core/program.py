"""A node program, with what the tools need to know about it."""

import copy
import inspect
import warnings
from collections.abc import Callable, Coroutine, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Generic, Literal, TypeVar, overload

from netsim.core.batch import Kernel
from netsim.core.errors import InputError, Notice, quote
from netsim.core.frames import locate
from netsim.core.graph import Graph
from netsim.core.node import Node
from netsim.core.outcome import Checker
from netsim.core.parameters import bind, named_parameters, takes_any_name, whole
from netsim.core.picture import Picture
from netsim.core.properties import Property
from netsim.core.randomness import Stream

T = TypeVar("T")
_ATOMS = frozenset({type(None), bool, int, float, str})
AsyncFunction = Callable[..., Coroutine[Any, Any, T]]
Params = Mapping[str, Any]
"""A program's parameters, as {name: value}."""
Precondition = Callable[[Graph, Params, Mapping[Hashable, Any]], str | None]


@dataclass(frozen=True, slots=True)
class Setting:
    """What is known of the network before a run, from which a program's `resolve` works out its parameters.

    `n` and `max_degree` are what the vertices are told, which may be upper bounds. `true_n` is the real number
    of vertices, for bounds that only a checker uses. `id_of(label)` is the id of the vertex with that label,
    and `id_of(None)` is the id of the first vertex.
    """

    n: int
    max_degree: int
    true_n: int
    id_bound: int = 0
    id_of: Callable[[Hashable], int] = field(
        default=lambda label: whole("a vertex's id", label or 0), compare=False
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "id_bound", self.id_bound or self.n)


@dataclass(frozen=True, eq=False)
class Problem:
    """A task that any program can be held to. `resolve`, `requires` and `picture` are as in `@netsim.program`.

    inputs: `inputs(graph, rng)` makes the inputs by label, for the grader and for `--inputs problem`.
    rounds: `rounds(networkx_graph)`, or `rounds(networkx_graph, params)`, is the most that a solution may take.
    params: `params(graph, rng)` gives the parameters that the grader varies, as a user would type them.
    graphs: specs that the grader tries besides its own.
    anonymous: a solution may not read `node.id`.
    always, eventually, sometimes: properties, as in `@netsim.program`. They replace the program's own.
    input_values: where the grader explores, it tries every assignment of these as the inputs.
    knows_neighbors: a solution may read `node.neighbor_ids`.
    asynchronous: a solution must be an asynchronous program.
    faults: those that the problem is about, as `--fault` takes them. The grader says so if it is given none.
    tolerates: `tolerates(graph, params)` is the most hits that a solution must survive, by kind of fault, such
        as {"crash": 1}. The grader skips cases with more.
    links: "unordered" has the grader let messages overtake each other, whatever its own `links` option says.
    """

    name: str
    check: Checker
    statement: str = ""
    resolve: Callable[..., Params] | None = None
    requires: Precondition | None = None
    picture: Picture | None = None
    inputs: Callable[[Graph, Stream], Mapping[Hashable, Any]] | None = None
    rounds: Callable[..., int] | None = None
    params: Callable[[Graph, Stream], Params] | None = None
    graphs: Sequence[str] = ()
    anonymous: bool = False
    always: Property | None = None
    eventually: Property | None = None
    sometimes: Property | None = None
    input_values: Sequence[Any] = ()
    knows_neighbors: bool = False
    asynchronous: bool = False
    faults: Sequence[str] = ()
    tolerates: Callable[[Graph, Params], Mapping[str, int]] | None = None
    links: Literal["fifo", "unordered"] = "fifo"


@dataclass(frozen=True, eq=False)
class Program(Generic[T]):
    """What `@netsim.program` makes. Awaiting `program(node, **params)` runs it inside another program."""

    function: AsyncFunction[T]
    name: str
    anonymous: bool = False
    resolve: Callable[..., Params] | None = None
    requires: Precondition | None = None
    check: Checker | None = None
    rounds: Callable[[Setting, Params], int] | None = None
    bounds: Callable[[Setting, Params], Mapping[str, str]] | None = None
    picture: Picture | None = None
    kernel: Kernel | None = None
    problem: Problem | None = None
    wraps: "Program[Any] | None" = None  # for a synchronizer: the program that it hosts
    header_bits: int = 0  # and what it adds to each message, and so to the default budget
    always: Property | None = None
    eventually: Property | None = None
    sometimes: Property | None = None
    knows_neighbors: bool = False
    asynchronous: bool = False
    topic: str = ""

    def __post_init__(self) -> None:
        _require_async(self.function)
        object.__setattr__(self, "__doc__", inspect.getdoc(underlying(self.function)) or "")

    def __repr__(self) -> str:
        return f"<Program {self.name}>"

    def __call__(self, node: Node, /, **given: Any) -> Coroutine[Any, Any, T]:
        return self.start(node, self.resolved(Setting(node.n, node.max_degree, node.n, node.id_bound), given))

    @property
    def summary(self) -> str:
        """The first line of the function's docstring."""
        return (self.__doc__ or "").partition("\n")[0]

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The parameters that a user may give."""
        return self.wraps.parameters if self.wraps else named_parameters(self.resolve or self.function)

    def solving(self, problem: Problem) -> "Program[T]":
        """This program, judged by the problem's checker and given those of its parameters that it names."""
        if problem.asynchronous and not self.asynchronous:
            raise InputError(
                f"the problem {problem.name} is for asynchronous programs, and {self.name} has rounds. Write "
                "@netsim.program(asynchronous=True) above it, and use `await node.receive()`."
            )
        return replace(
            self,
            problem=problem,
            check=problem.check,
            picture=self.picture or problem.picture,
            anonymous=self.anonymous or problem.anonymous,
            always=problem.always or self.always,
            eventually=problem.eventually,  # a program cannot excuse itself from halting
            sometimes=problem.sometimes,
            knows_neighbors=problem.knows_neighbors,
        )

    def resolved(self, setting: Setting, given: Params) -> dict[str, Any]:
        """The parameters to run with: those `given`, with defaults and whatever `resolve` works out."""
        if self.problem is None or self.problem.resolve is None:
            return self._resolved_alone(setting, given)
        names = named_parameters(self.problem.resolve)
        asked = bind(
            self.problem.name, self.problem.resolve, {name: given[name] for name in names if name in given}
        )
        posed = dict(self.problem.resolve(setting, **asked))
        # A program that resolves its own parameters gets them as typed, since resolving twice may not be safe.
        shared = given if self.resolve else {**given, **posed}
        shared = {
            name: value
            for name, value in shared.items()
            if name in self.parameters or name not in {*names, *posed}
        }
        own = self._resolved_alone(setting, shared)
        for name in names if self.resolve else ():
            if type(own.get(name)) is int and own[name] != posed.get(name, own[name]) and name not in given:
                warnings.warn(
                    f"the problem {self.problem.name} sets {name}={quote(posed[name])}, but {self.name} is made for "
                    f"{name}={own[name]} here. For that, add -p {name}={own[name]} or leave out --problem.",
                    Notice,
                    stacklevel=2,
                )
        return own | posed

    def _resolved_alone(self, setting: Setting, given: Params) -> dict[str, Any]:
        if self.wraps is not None:
            return self.wraps.resolved(setting, given)
        bound = bind(self.name, self.resolve or self.function, given)
        return bound if self.resolve is None else dict(self.resolve(setting, **bound))

    def start(self, node: Node, params: Params) -> Coroutine[Any, Any, T]:
        """Begin the function with its own copy of those resolved parameters that it takes."""
        names = params if self._taken is None else self._taken
        taken = {name: params[name] for name in names if name in params}
        return self.function(node, **private_copy(taken))

    @cached_property
    def _taken(self) -> tuple[str, ...] | None:
        return None if takes_any_name(self.function) else tuple(named_parameters(self.function))


def private_copy(value: Any) -> Any:
    if type(value) in _ATOMS:
        return value
    if type(value) is dict and _ATOMS.issuperset(map(type, (*value, *value.values()))):
        return value.copy()
    return copy.deepcopy(value)


@overload
def program(function: AsyncFunction[T], /) -> Program[T]: ...
@overload
def program(
    *,
    name: str | None = None,
    anonymous: bool = False,
    resolve: Callable[..., Params] | None = None,
    requires: Precondition | None = None,
    check: Checker | None = None,
    rounds: Callable[[Setting, Params], int] | None = None,
    bounds: Callable[[Setting, Params], Mapping[str, str]] | None = None,
    picture: Picture | None = None,
    kernel: Kernel | None = None,
    always: Property | None = None,
    eventually: Property | None = None,
    sometimes: Property | None = None,
    knows_neighbors: bool = False,
    asynchronous: bool = False,
    topic: str = "",
) -> Callable[[AsyncFunction[T]], Program[T]]: ...
def program(function: Any = None, /, *, name: str | None = None, **traits: Any) -> Any:
    """Describe a node program. Every argument is optional.

    name: for reports; by default the function's name, with hyphens.
    anonymous: makes reading `node.id` an error.
    resolve: `resolve(setting, **given)` returns the parameters to run with. Its signature is then the
        one that users see, and the function receives the resolved parameters that it names.
    requires: `requires(graph, params, inputs)` returns None, or what the program needs and was not given.
    check: `check(outcome)` yields `Check`s, or returns True or False.
    rounds: `rounds(setting, params)` is the most rounds that a run without faults takes.
    bounds: `bounds(setting, params)` gives the lines that `netsim plan` adds, as {heading: text}.
    picture: how the viewer draws it.
    kernel: the same program for all vertices at once, for the vector engine.
    always: `always(moment)` must be true after every round.
    eventually: `eventually(moment)` must be true from some round on. The program then need not halt.
    sometimes: `sometimes(moment)` must be true somewhere in some execution, or a search was too narrow.
    knows_neighbors: gives it `node.neighbor_ids`.
    asynchronous: it has no rounds, and takes one message at a time with `node.receive`.
    topic: its heading in `netsim list` and in the lab's gallery.
    """
    if function is None:
        return partial(program, name=name, **traits)
    if isinstance(function, Program):
        function = function.function
    default_name = getattr(underlying(function), "__name__", "program").replace("_", "-")
    return Program(function, name or default_name, **traits)


def underlying(function: Any) -> Any:
    while isinstance(function, partial):
        function = function.func
    return inspect.unwrap(function)


def _require_async(function: object) -> None:
    inner = underlying(function)
    if inspect.iscoroutine(inner):
        inner.close()
        raise InputError(f"pass the function {inner.__name__} itself, without calling it.")
    if not callable(inner):
        raise InputError(f"a program is an `async def` function or a program's name, not {quote(function)}.")
    if not inspect.isfunction(inner):
        return
    where = locate(inner.__code__, inner.__code__.co_firstlineno)
    at = f"\n  at {where.file}:{where.line}\n    {where.text}".rstrip()
    is_async = inspect.iscoroutinefunction(inner) or inspect.iscoroutinefunction(function)
    if inspect.isasyncgenfunction(inner):
        raise InputError(f"{inner.__name__} uses `yield`. End a round with `await node.next_round()`.{at}")
    if not is_async and inner.__name__ != "<lambda>":  # a lambda can only be passing a coroutine on
        raise InputError(
            f"{inner.__name__} is a plain `def`, which cannot wait for the next round. "
            f"Write `async def {inner.__name__}(node, ...)`.{at}"
        )
    if not inner.__code__.co_argcount and not inner.__code__.co_flags & inspect.CO_VARARGS:
        raise InputError(f"{inner.__name__} must take the node as its first argument.{at}")
