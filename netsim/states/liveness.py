"""Which of a frame's variables are *dead*: on every way onward, they are assigned before they are read.

This is the compiler books' backward analysis, on bytecode. Any instruction may raise, so whatever its exception
handler needs is live before it. A variable is known by its slot, and a set of them is an integer with those bits.

For a variable in a cell, it is the contents that live or die, and only as far as this frame goes. An inner function
that shares the cell keeps them alive by itself.
"""

import dis
from dataclasses import dataclass
from types import CodeType

from netsim.states.memory import variable_count
from netsim.states.unreadable import Unreadable

_READ, _WRITE = "read", "write"
# What an instruction does to each variable that it names. `del` counts as reading: it fails if there is no value.
_ACCESSES = {
    "DELETE_DEREF": (_READ,),
    "DELETE_FAST": (_READ,),
    "LOAD_CLASSDEREF": (_READ,),
    "LOAD_CLOSURE": (_READ,),
    "LOAD_DEREF": (_READ,),
    "LOAD_FAST": (_READ,),
    "LOAD_FAST_AND_CLEAR": (_READ,),
    "LOAD_FAST_BORROW": (_READ,),
    "LOAD_FAST_BORROW_LOAD_FAST_BORROW": (_READ, _READ),
    "LOAD_FAST_CHECK": (_READ,),
    "LOAD_FAST_LOAD_FAST": (_READ, _READ),
    "LOAD_FROM_DICT_OR_DEREF": (_READ,),
    "MAKE_CELL": (_READ,),
    "STORE_DEREF": (_WRITE,),
    "STORE_FAST": (_WRITE,),
    "STORE_FAST_LOAD_FAST": (_WRITE, _READ),
    "STORE_FAST_STORE_FAST": (_WRITE, _WRITE),
}
_NEVER_FALL_THROUGH = {
    *("JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT", "JUMP_FORWARD"),
    *("RAISE_VARARGS", "RERAISE", "RETURN_CONST", "RETURN_VALUE"),
}
_JUMPS = {*dis.hasjrel, *dis.hasjabs}
_NAME_VARIABLES = {*dis.haslocal, *dis.hasfree}


@dataclass(slots=True)
class _Step:
    """An instruction. Others are referred to by their offsets."""

    instruction: dis.Instruction
    onward: list[int]
    handler: int | None
    reads: int = 0  # before it writes them
    writes: int = 0
    restored_by: "_Step | None" = None  # if it puts a variable aside for a comprehension
    live: int = 0  # just before it


def dead_slots(code: CodeType) -> dict[int, frozenset[int]]:
    """For each value that `f_lasti` can have while a frame of this code is suspended."""
    steps = _steps(code)
    _spread(steps)
    count = variable_count(code)
    always = 0
    if "__class__" in code.co_freevars:  # super() takes that and the first argument straight from the frame
        always = 1 | 1 << count - len(code.co_freevars) + code.co_freevars.index("__class__")
    dead = {}
    for offset, step in steps.items():
        if step.instruction.opname in ("RETURN_GENERATOR", "YIELD_VALUE"):
            live = step.live | always
            # Some versions point at the instruction that stopped the frame, and some at the next.
            dead[offset] = dead[step.onward[0]] = frozenset(
                slot for slot in range(count) if not live >> slot & 1
            )
    return dead


def _spread(steps: dict[int, _Step]) -> None:
    has_changed = True
    while has_changed:
        has_changed = False
        for step in reversed(steps.values()):
            live = step.reads | _live_after(step, steps) & ~step.writes
            if step.restored_by is not None:
                live |= step.writes & _live_after(step.restored_by, steps)
            if step.handler is not None:
                live |= steps[step.handler].live
            if live != step.live:
                step.live, has_changed = live, True


def _live_after(step: _Step, steps: dict[int, _Step]) -> int:
    live = 0
    for offset in step.onward:
        live |= steps[offset].live
    return live


def _steps(code: CodeType) -> dict[int, _Step]:
    bytecode = dis.Bytecode(code)
    instructions = list(bytecode)
    handlers = {
        offset: entry.target
        for entry in bytecode.exception_entries  # type: ignore[attr-defined]
        for offset in range(entry.start, entry.end)
    }
    steps = {}
    for instruction, following in zip(instructions, [*instructions[1:], None], strict=True):
        step = steps[instruction.offset] = _Step(instruction, [], handlers.get(instruction.offset))
        if following is not None and instruction.opname not in _NEVER_FALL_THROUGH:
            step.onward.append(following.offset)
        if instruction.opcode in _JUMPS:
            step.onward.append(instruction.argval)
        for access, slot in _accesses(instruction):
            if access == _WRITE:
                step.writes |= 1 << slot
            else:
                step.reads |= 1 << slot & ~step.writes
    for step in steps.values():
        if step.instruction.opname == "LOAD_FAST_AND_CLEAR" and (restorer := _restorer(step, steps)):
            step.reads, step.writes, step.restored_by = 0, step.reads, restorer
    return steps


def _restorer(saver: _Step, steps: dict[int, _Step]) -> _Step | None:
    """The instruction that takes a variable's saved value off the stack again, if that can be told.

    From Python 3.12 a comprehension borrows the slot of a variable that has the same name as its own, and parks
    the old value on the stack. That is no reading of it. This follows the value by how many others lie above it.
    """
    waiting, seen = [(saver.onward[0], 0)], set()
    while waiting:
        offset, above = waiting.pop()
        if offset in seen or above < 0:
            continue
        seen.add(offset)
        step = steps[offset]
        instruction = step.instruction
        stores = [slot for access, slot in _accesses(instruction) if access == _WRITE]
        if above < len(stores):
            accesses = _accesses(instruction)
            is_plain = stores[above] == saver.instruction.arg and (_READ, stores[above]) not in accesses
            return step if is_plain else None
        if instruction.opname == "SWAP" and above in (0, instruction.argval - 1):
            above = instruction.argval - 1 - above
        for onward in step.onward:
            jumps = instruction.opcode in _JUMPS and onward == instruction.argval
            waiting.append(
                (onward, above + dis.stack_effect(instruction.opcode, instruction.arg, jump=jumps))
            )
    return None


def _accesses(instruction: dis.Instruction) -> list[tuple[str, int]]:
    name, argument = instruction.opname, instruction.arg or 0
    if name not in _ACCESSES:
        if instruction.opcode in _NAME_VARIABLES or "FAST" in name or name not in dis.opmap:
            raise Unreadable(f"the unknown instruction {name}")
        return []
    slots = divmod(argument, 16) if len(_ACCESSES[name]) == 2 else (argument,)
    return list(zip(_ACCESSES[name], slots, strict=True))
