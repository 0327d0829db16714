"""A fault as the user describes it: in Python, in a scenario's table, or after `--fault`."""

import re
from collections.abc import Mapping
from typing import Any

import msgspec

from netsim.core.errors import InputError, quote, suggest
from netsim.core.node import NEVER
from netsim.core.parameters import parse_value, split_values, value_text, whole
from netsim.core.window import parse_window

MESSAGE_TARGETS = ("vertices", "edges", "sender", "receiver")
KEYS = {
    "drop": MESSAGE_TARGETS,
    "delay": (*MESSAGE_TARGETS, "by"),
    "duplicate": (*MESSAGE_TARGETS, "copies"),
    "corrupt": (*MESSAGE_TARGETS, "bits", "flip"),
    "crash": ("vertices", "restart_after", "reaches"),
    "pause": ("vertices",),
    "partition": ("sides",),
    "byzantine": ("vertices", "program", "params", "values", "says"),
}
_ALIASES = {"from": "sender", "to": "receiver", "edge": "edges", "round": "rounds"}
_ALIASES |= dict.fromkeys(("vertex", "node", "nodes"), "vertices")
_MOST_COPIES = 100
_EXCLUSIVE = [
    ("bits", "flip"),
    ("sides", "rate"),
    ("sides", "at_most"),
    ("program", "values"),
    ("program", "says"),
]
_EXCLUSIVE += [("params", "values"), ("params", "says")]


class Fault(msgspec.Struct, frozen=True, omit_defaults=True, repr_omit_defaults=True):
    """One fault, such as `Fault("drop", rate=0.2)`. docs/faults.md says what each kind does with each key."""

    kind: str
    rate: float | None = None
    vertices: Any = None
    edges: Any = None
    sender: Any = None
    receiver: Any = None
    sides: Any = None
    rounds: Any = None
    by: Any = None
    copies: int | None = None
    bits: int | None = None
    flip: Any = None
    restart_after: int | None = None
    program: Any = None
    params: Mapping[str, Any] | None = None
    at_most: int | None = None
    reaches: Any = None
    values: Any = None
    says: Any = None

    def __post_init__(self) -> None:
        _require_keys(self.kind, self.table())
        if isinstance(self.says, str):
            msgspec.structs.force_setattr(self, "says", _parse_says(self.says))
        rate: Any = self.rate
        if rate is not None and (
            isinstance(rate, bool) or not isinstance(rate, int | float) or not 0 <= rate <= 1
        ):
            nearest = f" The nearest valid rate is {int(rate > 1)}." if isinstance(rate, int | float) else ""
            raise InputError(
                f"rate is a probability from 0 to 1, such as 0.2 for 20%, not {quote(rate)}.{nearest}"
            )
        if not self.table().keys() & {"rate", "at_most", "sides", *MESSAGE_TARGETS} and not (
            self.is_on_messages and self.rounds is not None
        ):
            target = "sides" if self.kind == "partition" else "vertices"
            raise InputError(
                f"{self.kind} needs a rate or a target, such as rate=0.1, at_most=1 or {target}=0."
            )
        parse_window(self.rounds)
        self._require_amounts()

    def _require_amounts(self) -> None:
        if self.by is not None and (not self.delays.start or self.delays.stop == NEVER):
            raise InputError(
                f"by is a number of rounds from 1, or a range such as 1..4, not {quote(self.by)}."
            )
        for name in ("copies", "bits", "restart_after"):
            if getattr(self, name) is not None:
                whole(name, getattr(self, name), least=1)
        if self.at_most is not None:
            whole("at_most", self.at_most, least=0)
        if (self.copies or 1) > _MOST_COPIES:
            raise InputError(f"copies is past the limit of {_MOST_COPIES}.")
        for position in as_list(self.flip):
            whole("flip (a bit's position)", position, least=0)
        for first, second in _EXCLUSIVE:
            if {first, second} <= self.table().keys():
                raise InputError(f"{self.kind} takes {first} or {second}, not both.")
        if self.kind == "byzantine" and self.program is None and self.says is None and not self.lies:
            raise InputError(
                "byzantine needs the program that its vertices run, as program=NAME or file.py:function, or the "
                "values that they may send, as in values=0+1."
            )
        for said in as_list(self.says):
            if not isinstance(said, list | tuple) or len(said) != 3 or type(said[0]) is not int:
                raise InputError(
                    f"says lists [round, receiver, value], or ROUND:RECEIVER:VALUE+..., not {quote(said)}."
                )
            if whole("a round in says", said[0], least=0) not in parse_window(self.rounds):
                raise InputError(
                    f"says names round {said[0]}, in which the vertex is no liar: it lies in rounds "
                    f"{_brief('rounds', self.rounds)}."
                )
        if self.params is not None and not isinstance(self.params, Mapping):
            raise InputError("params is a table; after --fault, write params.NAME=VALUE.")

    @property
    def is_on_messages(self) -> bool:
        """Whether it acts on single messages: a drop, delay, duplicate or corruption."""
        return "edges" in KEYS[self.kind]

    @property
    def is_mid_round(self) -> bool:
        """Whether it is a crash at the end of a round, from which only some messages get out."""
        return self.kind == "crash" and (self.at_most is not None or self.reaches is not None)

    @property
    def lies(self) -> list[Any]:
        """The values that a Byzantine vertex with no program of its own may send."""
        if isinstance(self.values, str):
            return split_values(self.values) if self.values else []
        return as_list(self.values)

    @property
    def delays(self) -> range:
        """The lengths that a delay may have, from the key `by`."""
        return parse_window(1 if self.by is None else self.by)

    def table(self) -> dict[str, Any]:
        """The keys that were given, with their values, as a dict."""
        return {key: value for key, value in msgspec.structs.asdict(self).items() if value is not None}

    def argument(self) -> str:
        """The whole fault, as `--fault` takes it."""
        table = {key: value for key, value in self.table().items() if key not in ("kind", "params")}
        table |= {f"params.{name}": repr(value) for name, value in (self.params or {}).items()}
        texts = {
            key: list(value) if isinstance(value, tuple | set | frozenset) else value
            for key, value in table.items()
        }
        texts |= {key: _brief(key, table[key]) for key in ("rounds", "by") if key in table}
        for key in table.keys() & {"values", "says"}:  # ",x=" in a text would seem to start a new key
            texts[key] = repr(self.lies if key == "values" else as_list(self.says)).replace("=", r"\x3d")
        texts |= {"flip": "+".join(map(str, as_list(self.flip)))} if self.flip is not None else {}
        return f"{self.kind}:{','.join(f'{key}={value}' for key, value in texts.items())}"

    def __str__(self) -> str:
        given = [
            f"{key}={_brief(key, value)}"
            for key, value in self.table().items()
            if key not in ("kind", "params")
        ]
        return f"{self.kind}:{','.join(given)}"


def _brief(key: str, value: Any) -> str:
    if key in ("rounds", "by") and not isinstance(value, int | str):
        window = parse_window(value)
        return f"{window.start}..{'' if window.stop == NEVER else window.stop - 1}"
    if key in ("values", "says") and not isinstance(value, str):
        rows = ([item] if key == "values" else item for item in as_list(value))
        text = "+".join(":".join(map(value_text, row)) for row in rows)
        return text if len(text) <= 40 else f"{text[:39]}…"
    if key == "reaches" and not as_list(value):
        return "nobody"
    if isinstance(value, Mapping):
        return "/".join(map(str, value))
    if key == "program":
        return (
            re.split(r"[/\\]", value)[-1]
            if isinstance(value, str)
            else getattr(value, "name", None) or getattr(value, "__name__", "program")
        )
    inner, outer = {"edges": ("-", "+"), "sides": ("+", "/")}.get(key, (",", "+"))
    text = outer.join(inner.join(map(str, as_list(item))) for item in as_list(value))
    return text if len(text) <= 40 else f"{text[:39]}…"


def as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple | set | frozenset | range) else [value]


def _require_keys(kind: object, keys: Mapping[str, Any]) -> None:
    if not isinstance(kind, str) or kind not in KEYS:
        problem = "a fault needs a kind." if kind is None else f"there is no fault of kind {quote(kind)}."
        raise InputError(f"{problem} {suggest(kind, KEYS)}")
    allowed = ("rate", "at_most", "rounds", *KEYS[kind])
    for key in keys:
        if key not in ("kind", *allowed):
            raise InputError(f"{kind} has no key {quote(key)}. {suggest(key, allowed)}")


def to_fault(given: object, place: str) -> Fault:
    """A `Fault` from itself, a table or `--fault` text. `place` starts any error."""
    try:
        if isinstance(given, Fault):
            return given
        table = _parse(given) if isinstance(given, str) else given
        if not isinstance(table, Mapping):
            raise InputError(
                f'a fault is a table such as {{"kind": "drop", "rate": 0.2}}, not {quote(given)}.'
            )
        keys = [str(key).lower().replace("-", "_") for key in table]
        values = dict(zip((_ALIASES.get(key, key) for key in keys), table.values(), strict=True))
        if len(values) < len(table):
            raise InputError(f"two of the keys {', '.join(keys)} mean the same. Give one.")
        if isinstance(values.get("kind"), str):
            values["kind"] = values["kind"].strip().lower()
        _require_keys(values.get("kind"), values)
        return Fault(**values)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _parse_says(text: str) -> list[list[Any]]:
    parts = (str(said).split(":", 2) for said in split_values(text, parse=False) if text)
    return [[parse_value(part) for part in said] for said in parts]


def _parse(text: str) -> dict[str, Any]:
    kind, _, rest = text.partition(":")
    table: dict[str, Any] = {"kind": kind}
    # A comma starts a new item only before `key=`, so that values may hold commas.
    for item in re.split(r",(?=\s*[\w.-]+\s*=)", rest) if rest.strip() else []:
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in table:
            raise InputError(
                f"write kind:key=value,key=value with each key once, as in drop:rate=0.2, not {quote(item)}."
            )
        if key.startswith("params."):
            table.setdefault("params", {})[key.removeprefix("params.")] = parse_value(value)
        elif _ALIASES.get(key, key) in (*MESSAGE_TARGETS, "sides") and not value.startswith(("[", "{")):
            table[key] = value  # labels, which only the graph can tell apart from separators
        elif key == "says" and not value.startswith("["):
            table[key] = _parse_says(value)
        elif key == "values" and not value.startswith("["):
            table[key] = split_values(value) if value else []
        elif key == "reaches" and value.lower() in ("", "none", "nobody"):
            table[key] = []
        elif key == "flip":
            table[key] = parse_value(value.replace("+", ","))
        else:
            is_text = key == "program" or (key == "reaches" and not value.startswith("["))
            table[key] = value if is_text else parse_value(value)
    return table
