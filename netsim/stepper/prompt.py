"""The `netsim step` prompt."""

import cmd
import sys
from bisect import bisect_right
from collections.abc import Hashable

from netsim.core.errors import InputError, inline, printable, some, suggest
from netsim.report.terminal import columns, show, text
from netsim.stepper.conditions import Expression
from netsim.stepper.display import Display
from netsim.trace.journeys import arrivals, sending
from netsim.trace.literals import to_text
from netsim.trace.reader import Trace
from netsim.trace.step import Step

_SHORT = {
    "n": "next",
    "b": "back",
    "g": "goto",
    "u": "until",
    "f": "follow",
    "p": "print",
    "l": "list",
    "w": "where",
    "c": "continue",
    "o": "outside",
    "h": "help",
    "q": "quit",
    "exit": "quit",
    "s": "next",
    "r": "receiver",
}
_HELP_WITHOUT_ROUNDS = {
    "next": "[N]: go forward one of its events, or N. An empty line repeats the last command.",
    "goto": "[step] N: go to its event N, or to where it stood in step N of the run",
    "continue": ": go to its last event",
    "follow": "PORT: become the neighbour on that port, as it stood in this step",
    "print": "EXPRESSION: evaluate over its variables, and event, step, cause, timer, channel, running, "
    "began, ended, inbox, outbox, output, shown, storage and faults",
    "until": 'NAME|CONDITION: go forward until a variable changes, or until, say, timer == "beat"',
    "list": "[CHANNEL]: show the source around the current line, or that of the program on this channel",
    "history": ": show all its events",
}
_ONLY_WITHOUT_ROUNDS = ("sender", "receiver")


def recorded_steps(trace: Trace, label: Hashable) -> list[Step]:
    if steps := trace.history(label):
        return steps
    if events := [event for event in trace.faults(label) if event.receiver is None]:
        raise InputError(
            f"vertex {inline(label)} never ran: it {events[0].effect} in {trace.unit} {events[0].round}."
        )
    raise InputError(
        f"vertex {inline(label)} did not run in any {trace.unit} that {trace.path} recorded. {trace.caveat or ''}"
    )


class Stepper(cmd.Cmd):
    """Each command's docstring is its line of help: arguments, a colon, and what it does."""

    def __init__(self, trace: Trace, label: Hashable, *, outside: bool = False) -> None:
        super().__init__()
        self.trace = trace
        self.display = Display(trace, outside)
        self.steps = recorded_steps(trace, label)
        self.position = 0
        self._noun = "event" if trace.asynchronous else "round"

    @property
    def current(self) -> Step:
        return self.steps[self.position]

    def start(self, round: int | None = None) -> None:
        show(*self.display.introduction(self.steps), text("Type help for the commands.", "dim"))
        self._go_to_round(self.current.round if round is None else round)
        while True:
            try:
                return self.cmdloop()
            except KeyboardInterrupt:
                show("")

    def onecmd(self, line: str) -> bool:
        if not sys.stdin.isatty() and line != "EOF":
            show(line)  # so that piped commands read like typed ones
        word, _, rest = line.strip().partition(" ")
        try:
            if _SHORT.get(word, word) in _ONLY_WITHOUT_ROUNDS and not self.trace.asynchronous:
                self.default(line.strip())
                return False
            return bool(super().onecmd(f"{_SHORT.get(word, word)} {rest}".strip()))
        except InputError as error:
            show(text(str(error), "red"))
            return False

    def default(self, line: str) -> None:
        if line.partition(".")[0] in self.current.variable_texts:
            return self.do_print(line)
        word = line.split()[0]
        raise InputError(
            f"There is no command {word!r}. {suggest(word, self._commands(), most=0) or 'Type help.'}"
        )

    def _commands(self) -> list[str]:
        hidden = ("EOF", *(() if self.trace.asynchronous else _ONLY_WITHOUT_ROUNDS))
        return [name[3:] for name in vars(Stepper) if name.startswith("do_") and name[3:] not in hidden]

    def _move(self, position: int) -> None:
        self.position = max(0, min(position, len(self.steps) - 1))
        if self.position != position:
            show(
                text(
                    f"This is the vertex's {'first' if position < 0 else 'last'} recorded {self._noun}.",
                    "yellow",
                )
            )
        self.prompt = printable(f"(vertex {self.current.vertex}, {self.current.when}) ", one_line=True)
        show(*self.display.step(self.current, self.steps[self.position - 1] if self.position else None))

    def _go_to_round(self, round: int) -> None:
        position = max(0, bisect_right(self.steps, round, key=lambda step: step.round) - 1)
        if (found := self.steps[position]).round != round and self.trace.asynchronous:
            which = "last one before" if found.round < round else "first one after"
            show(text(f"It has no recorded event in step {round}; this is its {which}.", "yellow"))
        elif found.round != round:
            show(
                text(
                    f"It has no record of round {round}; this is round {self.steps[position].round}.",
                    "yellow",
                )
            )
        self._move(position)

    def _search(self, source: str, direction: int) -> None:
        expression = Expression(source, self.steps)
        for position in range(self.position + direction, len(self.steps) if direction > 0 else -1, direction):
            if expression.stops_at(self.steps[position], self.steps[position - 1] if position else None):
                return self._move(position)
        expression.value(self.current)  # an expression that cannot be evaluated says why
        verb, side = "change" if expression.is_name else "hold", "later" if direction > 0 else "earlier"
        raise InputError(f"{source} does not {verb} in any {side} {self._noun}.{expression.doubts}")

    def do_next(self, argument: str) -> None:
        """[N]: go forward one of its rounds, or N. An empty line repeats the last command."""
        self._move(self.position + _number(argument or "1", "next N"))

    def do_back(self, argument: str) -> None:
        """[N]: go back"""
        self._move(self.position - _number(argument or "1", "back N"))

    def do_goto(self, argument: str) -> None:
        """ROUND: go to a round"""
        if (first := self.steps[0].event) is None:
            self._go_to_round(_number(argument, "goto ROUND"))
        elif argument.startswith("step"):
            self._go_to_round(_number(argument.removeprefix("step").strip(), "goto step N"))
        else:
            self._move(_number(argument, "goto EVENT") - first)

    def do_continue(self, argument: str) -> None:
        """: go to its last round"""
        self._move(len(self.steps) - 1)

    def do_until(self, argument: str) -> None:
        """NAME|CONDITION: go forward until a variable changes, or until, say, color == 3"""
        self._search(argument, 1)

    def do_since(self, argument: str) -> None:
        """NAME|CONDITION: the same, backwards"""
        self._search(argument, -1)

    def do_follow(self, argument: str) -> None:
        """PORT: become the neighbour on that port, in the same round"""
        graph, port, round = self.trace.graph, _number(argument, "follow PORT"), self.current.round
        here = graph.index(self.current.vertex)
        if port >= self.current.degree:
            raise InputError(f"There is no port {port}: this vertex has degree {self.current.degree}.")
        there = graph.neighbors(here)[port]
        self.steps = recorded_steps(self.trace, graph.labels[there])
        back = "".join(str(port) for port, other in enumerate(graph.neighbors(there)) if other == here)
        show(printable(f"Now at vertex {graph.labels[there]}. Its port {back} leads back.", one_line=True))
        self._go_to_round(round)

    def do_sender(self, argument: str) -> None:
        """: go to the event that sent the message just received"""
        self._become(sending(self.trace, self.current), "sent")

    def do_receiver(self, argument: str) -> None:
        """[PORT [#N]]: go to the event that received a message just sent, or say why none did"""
        usage, sent = "receiver PORT, or receiver PORT #N", self.current.sent
        wanted = [_number(word, usage) for word in argument.replace("#", " ").split(maxsplit=1)]
        chosen = [message for message in sent if [message.port, message.number][: len(wanted)] == wanted]
        if not sent:
            raise InputError("It sent nothing in this event.")
        if len(chosen) != 1:
            example = (chosen or sent)[0]
            raise InputError(
                f"It sent {len(chosen) or 'no'}{' such' * bool(wanted)} messages in this event. "
                f"Name one by its port and number, as in: receiver {example.port} #{example.number}"
            )
        first, *copies = arrivals(self.trace, self.current, chosen[0])
        self._become(first, "received")
        if copies:
            again = some((step.event for step in copies), len(copies))
            show(text(f"It came again in event{'s' * (len(copies) > 1)} {again}.", "yellow"))

    def _become(self, step: Step, verb: str) -> None:
        self.steps = recorded_steps(self.trace, step.vertex)
        show(printable(f"Now at vertex {step.vertex}, which {verb} it in {step.when}.", one_line=True))
        self._go_to_round(step.round)

    def do_print(self, argument: str) -> None:
        """EXPRESSION: evaluate over its variables, and round, inbox, outbox, output, shown, storage and faults"""
        expression = Expression(argument, self.steps)
        show(inline(to_text(expression.value(self.current), 100_000)))
        if expression.doubts:
            show(text(expression.doubts.strip(), "yellow"))

    def do_list(self, argument: str) -> None:
        """: show the source around the current line"""
        frames = self.current.frames
        if argument and (programs := self.current.programs):
            channels = {program.channel: program.frames for program in programs if program.channel}
            if argument not in channels:
                raise InputError(
                    f"No program waits on the channel {argument!r}. {suggest(argument, channels)}"
                )
            frames = channels[argument]
        for frame in frames[-1:]:
            show(*self.display.listing(frame))

    def do_where(self, argument: str) -> None:
        """: show the chain of awaits, outermost first"""
        rows = [(inline(frame.function), self.display.place(frame)) for frame in self.current.own_frames]
        for program in self.current.programs:
            indent = "  " * len(program.path)
            names = [str(program), *(f"  {frame.function}" for frame in program.frames[1:])]
            rows += [
                (indent + inline(name), self.display.place(frame))
                for name, frame in zip(names, program.frames, strict=True)
            ]
        show(columns(rows))

    def do_history(self, argument: str) -> None:
        """: show all its rounds"""
        show(*self.display.history(self.steps))

    def do_outside(self, argument: str) -> None:
        """: show or hide the neighbours' names, which the vertex does not know"""
        self.display.outside = not self.display.outside
        show(*self.display.introduction(self.steps)[1:])
        self._move(self.position)

    def do_help(self, argument: str) -> None:
        """: show this list. Most commands can be given by their first letter."""
        helps = {name: getattr(self, f"do_{name}").__doc__ for name in self._commands()}
        helps |= _HELP_WITHOUT_ROUNDS if self.trace.asynchronous else {}
        lines = [(name, *line.split(": ", 1)) for name, line in helps.items()]
        show(columns((f"{name} {arguments}", meaning) for name, arguments, meaning in lines))

    def do_quit(self, argument: str) -> bool:
        """: leave"""
        return True

    def do_EOF(self, argument: str) -> bool:
        show("")
        return True


def _number(argument: str, usage: str) -> int:
    if not (argument.isdecimal() and len(argument) < 20):
        raise InputError(f"Write {usage}, with a whole number.")
    return int(argument)
