"""A run written as a command."""

from collections.abc import Iterator, Mapping
from typing import Any

from netsim.core.errors import InputError
from netsim.core.options import Options, flag_names
from netsim.core.parameters import value_text
from netsim.faults.spec import to_fault
from netsim.files.shell import respelled
from netsim.model.fault import Fault


def run_command(program: str, graph: str, options: Options) -> list[str]:
    given = {"problem": options.problem, "seed": options.seed} if options.problem else {"seed": options.seed}
    flags = (word for name, value in (given | options.changed()).items() for word in _words(name, value))
    return ["netsim", "run", program, graph, *flags]


def _words(name: str, value: Any) -> Iterator[str]:
    flag = flag_names(name)[0]
    if name == "faults":
        for fault in value:
            yield from (flag, _fault_text(fault))
    elif name in ("params", "inputs") and isinstance(value, Mapping):
        for key, item in value.items():
            yield from ("--input" if name == "inputs" else flag, f"{key}={respelled(value_text(item))}")
    elif name in ("coins", "choices") and isinstance(value, Mapping):
        for label, entries in value.items():  # a flag for each, since a comma would need quotes on Windows
            yield from (flag, f"{label}={'+'.join(map(str, entries))}")
    elif name == "order":
        for item in value:
            yield from (flag, item)
    elif value is True:
        yield flag
    else:
        yield from (flag, "none" if value is None else str(value))


def _fault_text(fault: Fault) -> str:
    """Bare labels and paths stand between its values, and a quote in one of those must be left alone."""
    plain = fault.argument()
    safer = respelled(plain)
    try:
        means_the_same = safer == plain or to_fault(safer, "--fault").argument() == plain
    except InputError:
        means_the_same = False
    return safer if means_the_same else plain
