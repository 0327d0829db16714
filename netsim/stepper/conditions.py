"""Expressions typed at the prompt, evaluated over a step's recorded values. They cannot reach anything else."""

import ast
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from simpleeval import EvalWithCompoundTypes

from netsim.core.addresses import Port
from netsim.core.errors import InputError, inline, some, suggest
from netsim.stepper.changes import changes
from netsim.trace.literals import Described, to_text
from netsim.trace.objects import Instance, Member, NotRecorded, rebuild
from netsim.trace.step import Step

_FUNCTIONS = {function.__name__: function for function in (abs, all, any, len, max, min, sorted, sum)}


def _inner_facts(step: Step) -> dict[str, Any]:
    return {
        "timer": step.timer and step.timer.name,
        "channel": step.channel,
        "running": [timer.name for timer in step.running_timers if timer.name is not None],
        "began": [call.name for call in step.began],
        "ended": [mark.call.name for mark in step.ended],
    }


def _facts(step: Step) -> dict[str, Any]:
    clock: dict[str, Any] = {"round": step.round}
    if step.event is not None:
        clock = {"event": step.event, "step": step.round, "cause": step.cause} | _inner_facts(step)
    return clock | {
        "inbox": step.inbox,
        "outbox": step.outbox,
        "output": None if step.output_text is None else rebuild(step.output_text),
        "shown": None if step.record.shown is None else rebuild(step.record.shown),
        "storage": rebuild(step.storage_text),
        "faults": [event.kind for event in step.faults],
    }


class _Enum(Described):
    def attribute(self, name: str) -> Member:
        return Member(f"{self.text}.{name}")


class _Netsim(Described):
    def attribute(self, name: str) -> Port:
        if name not in Port.__members__:
            raise ValueError("of netsim, only SELF and TIMER can be used here")
        return Port[name]


_PORTS = {"netsim": _Netsim("netsim"), **Port.__members__}


class _Function(Described):
    """The variables of one frame, as in `caller.color`, or of one program, as in `channel("a").color`."""

    def __init__(self, name: str, variables: dict[str, str]) -> None:
        super().__init__(f"<function {name}>")
        self._variables = variables

    def attribute(self, name: str) -> Any:
        if name not in self._variables:
            raise ValueError(f"{self.text} has no variable {name!r}")
        return rebuild(self._variables[name])


def _reader_of(step: Step, channel: object) -> _Function:
    for program in step.programs:
        if program.channel == str(channel):
            return _Function(program.function, program.variable_texts)
    raise ValueError(f"no program of `together` waits on the channel {inline(channel)}")


def _instance(kind: str, /, *values: Any, **fields: Any) -> Instance:
    parts = [*map(to_text, values), *(f"{name}={to_text(value)}" for name, value in fields.items())]
    return Instance(f"{kind}({', '.join(parts)})", {str(i): value for i, value in enumerate(values)} | fields)


class _Evaluator(EvalWithCompoundTypes):  # type: ignore[misc]
    def _eval_attribute(self, node: ast.Attribute) -> Any:
        owner = self._eval(node.value)
        if isinstance(owner, Described):
            return owner.attribute(node.attr)
        return super()._eval_attribute(ast.Attribute(ast.Constant(owner), node.attr))


class Expression:
    """The program's variables come first, then `round`, `inbox`, `outbox`, `output`, `shown`, `storage` and `faults`.

    Without rounds, `event`, `step` and `cause` take the place of `round`, and there are `timer`, `channel`, `running`,
    `began` and `ended`.
    After those, a name is one of its functions, or an enum or a class of which it holds a value.
    """

    def __init__(self, source: str, steps: list[Step]) -> None:
        try:
            tree = ast.parse(source, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(
                f"{source!r} is not an expression. Examples: color, color == 3, len(inbox) > 1"
            ) from None
        self.source = source
        self._steps = steps
        self._path = _dotted(tree.body)
        self._mentions = {".".join(_dotted(node)) for node in ast.walk(tree)}
        names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
        self._names = {name.id for name in names}
        own = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        known = {name for step in steps for name in step.variable_texts} | set(_facts(steps[0]))
        functions = {frame.function for step in steps for frame in step.all_frames}
        self._members: dict[str, set[str]] = {}
        self._classes: set[str] = set()
        for name in sorted(
            self._names - {*known, *own, *functions, *_FUNCTIONS, *_PORTS, "set", "list", "tuple", "dict"}
        ):
            if members := self._recorded(rf"\b{name}\.\w+"):
                self._members[name] = members
            elif self._recorded(rf"\b{name}\("):
                self._classes.add(name)
            else:
                raise InputError(f"this vertex never has a variable {name!r}. {suggest(name, sorted(known))}")

    def _recorded(self, pattern: str) -> set[str]:
        texts = {
            text for step in self._steps for frame in step.all_frames for text in frame.variables.values()
        }
        texts |= {
            text or ""
            for step in self._steps
            for text in (step.output_text, step.record.shown, step.storage_text)
        }
        return {found for text in texts for found in re.findall(pattern, text)}

    @property
    def is_name(self) -> bool:
        """Whether it names a variable or an attribute, and so is watched for changes."""
        return bool(self._path)

    @property
    def doubts(self) -> str:
        """A trace does not list an enum's members, so a misspelt one can only be pointed out."""
        return "".join(
            f" This vertex never holds {mention}, only {some(sorted(members), len(members))}."
            for kind, members in self._members.items()
            for mention in sorted(self._mentions - members)
            if mention.rpartition(".")[0] == kind
        )

    def value(self, step: Step, convert: Callable[[Any], Any] = lambda value: value) -> Any:
        names: dict[str, Any] = _PORTS | {kind: _Enum(kind) for kind in self._members}
        names |= {frame.function: _Function(frame.function, frame.variables) for frame in step.all_frames}
        names |= _facts(step)
        names |= {name: rebuild(text) for name, text in step.variable_texts.items() if name in self._names}
        functions: dict[str, Any] = {**_FUNCTIONS, "channel": partial(_reader_of, step)}
        functions |= {kind: partial(_instance, kind) for kind in self._classes}
        try:
            return convert(_Evaluator(names=names, functions=functions).eval(self.source))
        except Exception as error:
            raise InputError(f"{self.source} has no value in {step.when}: {error}") from error

    def stops_at(self, step: Step, previous: Step | None) -> bool:
        """Whether the name has changed in this step, or the condition holds."""
        if not self.is_name:
            try:
                return bool(self.value(step, bool))
            except InputError as error:
                if isinstance(error.__cause__, NotRecorded):  # it may hold here, so do not go past
                    raise
                return False
        if self._path[0] in step.variable_texts:
            changed = any(variable.name == self._path[0] for variable in changes(step, previous))
            if not changed or len(self._path) == 1:
                return changed
        now = self._text(step)
        return now is not None and (previous is None or now != self._text(previous))

    def _text(self, step: Step) -> str | None:
        try:
            return to_text(self.value(step))
        except InputError:
            return None


def _dotted(node: ast.AST) -> list[str]:
    """["a", "b"] for `a.b`, likewise for `channel("a").b`, and nothing for any other kind of expression."""
    attributes = []
    while isinstance(node, ast.Attribute):
        attributes.append(node.attr)
        node = node.value
    match node:
        case ast.Call(func=ast.Name(id="channel"), args=[ast.Constant()]) if attributes:
            return [ast.unparse(node), *reversed(attributes)]
    return [node.id, *reversed(attributes)] if isinstance(node, ast.Name) else []
