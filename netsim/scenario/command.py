"""A run written as a command."""

from collections.abc import Iterator, Mapping
from typing import Any

from netsim.core.options import Options, flag_names
from netsim.core.parameters import value_text


def run_command(program: str, graph: str, options: Options) -> list[str]:
    given = {"problem": options.problem, "seed": options.seed} if options.problem else {"seed": options.seed}
    flags = (word for name, value in (given | options.changed()).items() for word in _words(name, value))
    return ["netsim", "run", program, graph, *flags]


def _words(name: str, value: Any) -> Iterator[str]:
    flag = flag_names(name)[0]
    if name == "faults":
        for fault in value:
            yield from (flag, fault.argument())
    elif name in ("params", "inputs") and isinstance(value, Mapping):
        for key, item in value.items():
            yield from ("--input" if name == "inputs" else flag, f"{key}={value_text(item)}")
    elif name == "order":
        for item in value:
            yield from (flag, item)
    elif value is True:
        yield flag
    else:
        yield from (flag, "none" if value is None else str(value))
