"""One step as text. Neighbours' names appear only in the outside view, since a vertex knows only ports."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from rich.text import Text

from netsim.asynchronous import alpha
from netsim.core.errors import inline, plural, printable
from netsim.core.events import FaultEvent
from netsim.model.records import crash_words
from netsim.report.terminal import Cell, text
from netsim.stepper.changes import Variable, changes, stored, variables
from netsim.trace.format import Frame
from netsim.trace.inner import InnerProgram
from netsim.trace.literals import from_text, to_text
from netsim.trace.reader import Trace
from netsim.trace.step import Step, Transfer
from netsim.trace.words import operation_lines, timer_lines, unread_lines

_MOST_CHARACTERS = 300
_TURNS = {"idle": "waits", "ran": "ran", "returned": "ran and returned"}
Section = tuple[str, list[Cell]]  # a heading, and its lines


def _knowledge(step: Step) -> str:
    told = {"degree": str(step.degree), **(step.record.brief or {})}
    ports = {side: told.pop(side) for side in ("successor", "predecessor") if side in told}
    knows = ", ".join(f"{name} = {_short(value)}" for name, value in told.items() if value != "None")
    if set(ports.values()) <= {"None"}:
        return f"It knows {knows}."
    sides = (
        f"it has no {side}" if port == "None" else f"its {side} is on port {port}"
        for side, port in ports.items()
    )
    return f"It knows {knows}.\n{inline(', and '.join(sides).capitalize())}."


def _short(value: str) -> str:
    value = inline(value)
    return value if len(value) <= _MOST_CHARACTERS else f"{value[:_MOST_CHARACTERS]}… (`print` shows all)"


def _row(heading: str, line: Cell) -> tuple[Text, Text]:
    return text(heading.ljust(11), "dim"), text(line) if isinstance(line, str) else line


def _packed(items: Iterable[str], indent: str = "") -> list[Cell]:
    """The items on as few lines as fit a narrow terminal."""
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) < 64:
            lines[-1] += f", {item}"
        else:
            lines.append(indent + item)
    return [*lines]


def _marked(now: str, was: str | None) -> Text:
    return text(f"* {now}", "yellow") + text(f"  (was {_short(was)})" if was else "", "dim")


def _listed(found: list[Variable], is_first: bool, only_changes: bool) -> list[Cell]:
    if is_first:
        return _packed(f"{_short(one.label)} = {_short(one.text)}" for one in found)
    marked: list[Cell] = [
        _marked(f"{_short(one.label)} = {_short(one.text)}", one.was) for one in found if one.changed
    ]
    same = (f"{_short(one.label)} = {_short(one.text)}" for one in found if not one.changed)
    return marked + ([] if only_changes else _packed(same, indent="  "))


def _shown(step: Step, previous: Step | None, only_changes: bool) -> list[Cell]:
    now = step.record.shown
    if previous is not None and now != previous.record.shown:
        return [_marked(_short(now or "nothing"), previous.record.shown)]
    return [] if now is None or (previous and only_changes) else [_short(now)]


def _channel(address: str) -> str:
    return f", channel {_short(address)}" if address else ""


def _own_mail(step: Step) -> list[Cell]:
    return [f"SELF{_channel(mail.channel)}: {_short(mail.text)}" for mail in step.sent_to_self]


def _is_expected(heading: str, step: Step) -> bool:
    """Whether it is worth saying that there is nothing under this heading."""
    if heading == "variables":
        return step.state != "lying" and not step.programs
    return heading == "sent" or (heading == "received" and step.event is None)


def _packet_meaning(message: Transfer) -> str:
    match message.value:
        case (int(tag), value) if tag in (alpha.MESSAGE, alpha.MESSAGE + 1):
            return f"the program's {_short(to_text(value))}"
        case int(tag) if tag in (alpha.SAFE, alpha.SAFE + 1):
            return "α's safe"
        case int(tag) if tag in (alpha.DONE, alpha.DONE + 1):
            return "α's safe and done"
        case alpha.ACK:
            return "α's acknowledgement"
    return _short(message.text)


@dataclass
class Display:
    trace: Trace
    outside: bool = False

    def introduction(self, steps: list[Step]) -> list[Cell]:
        first, trace = steps[0], self.trace
        title = f"{trace.program} on {trace.graph.name}, seed {trace.seed}: vertex {first.vertex}"
        lines: list[Cell] = [text(inline(title), "bold"), _knowledge(first)]
        if self.outside:
            lines.append("Its ports: " + ", ".join(self._port(first, port) for port in range(first.degree)))
        return lines + ([text(trace.caveat, "yellow")] if trace.caveat else [])

    def step(self, step: Step, previous: Step | None, *, only_changes: bool = False) -> list[Cell]:
        is_whole = previous is None or not only_changes
        has_new_mail = previous is None or step.unread != previous.unread
        sections: list[Section] = [
            ("received", self._messages(step, step.received)),
            ("drew", [f"{draw.call} = {_short(draw.value)}" for draw in step.draws if not draw.is_choice]),
            ("chose", [_short(str(draw)) for draw in step.draws if draw.is_choice]),
            ("sent", self._messages(step, step.sent) + _own_mail(step)),
            ("timers", [*map(_short, timer_lines(step, with_standing=is_whole))]),
            ("unread", [*map(_short, unread_lines(step) if is_whole or has_new_mail else [])]),
            ("operation", [*map(_short, operation_lines(step, with_standing=is_whole))]),
            ("fault", [text(self._fault(step, event), "red") for event in step.faults]),
            ("shows", _shown(step, previous, only_changes)),
            ("storage", _listed(stored(step, previous), previous is None, only_changes)),
            ("variables", _listed(variables(step, previous), previous is None, only_changes)),
        ]
        if not only_changes:
            sections = [(name, lines or ["nothing"] * _is_expected(name, step)) for name, lines in sections]
        if step.frames and step.woken is None and not (step.only_filed and only_changes):
            sections.append(("at", [self.place(step.frames[-1])]))
        for program in step.programs:
            sections += self._program(step, previous, program, only_changes)
        rows = [_row("" if i else name, line) for name, lines in sections for i, line in enumerate(lines)]
        title = text(f"{self._title(step)}: ", "bold cyan") + text(_short(step.summary), "bold")
        return [Text("\n").join([title, *(Text.assemble("  ", heading, line) for heading, line in rows)])]

    def _program(
        self, step: Step, previous: Step | None, program: InnerProgram, only_changes: bool
    ) -> list[Section]:
        """Only one that ran has its line shown."""
        lines = _listed(variables(step, previous, program.path), previous is None, only_changes)
        if only_changes and not lines and not program.has_run:
            return []
        title = text(f"{_short(str(program))}: {_TURNS[program.turn]}", "cyan" if program.has_run else "dim")
        place: list[Cell] = [self.place(program.frames[-1])] if program.has_run else []
        return [("program", [title]), ("variables", lines), ("at", place)]

    def _title(self, step: Step) -> str:
        if (timing := step.record.timing) is None:
            return step.when
        cause = (
            f"message from port {self._port(step, step.received[0].port)}" if step.received else step.cause
        )
        if step.timer is not None:
            cause = f"{_short(str(step.timer))} ran out"
        name = f", {_short(timing.name)}" if self.outside and timing.name else ""
        return f"{step.when} (step {step.round}{name}), {cause}"

    def place(self, frame: Frame) -> Text:
        lines = self.trace.source_lines(frame)
        code = lines[frame.line - 1].strip() if 0 < frame.line <= len(lines) else f"in {frame.function}"
        return text(f"{frame.file}:{frame.line}  ", "dim") + text(code, "not dim")

    def listing(self, frame: Frame, around: int = 10) -> list[Cell]:
        lines = self.trace.source_lines(frame)
        numbers = range(max(1, frame.line - around), min(len(lines), frame.line + around) + 1)
        marked = [(number, number == frame.line) for number in numbers]
        return [
            text(
                f"{number:4} {'->' if here else '  '} {lines[number - 1].expandtabs(4)}",
                "bold" if here else "",
            )
            for number, here in marked
        ]

    def _port(self, step: Step, port: int) -> str:
        if not self.outside:
            return str(port)
        graph = self.trace.graph
        neighbor = graph.labels[graph.targets[graph.offsets[graph.index(step.vertex)] + port]]
        return printable(f"{port} (vertex {neighbor})", one_line=True)

    def _fault(self, step: Step, event: FaultEvent) -> str:
        when = f"{self.trace.unit} {event.round}"
        if event.time == "while sending":
            neighbors = self.trace.graph.neighbors(self.trace.graph.index(step.vertex))
            ports = [self._port(step, port) for port, other in enumerate(neighbors) if other in event.amount]
            reached = f"port{'s' * (len(ports) > 1)} {', '.join(ports)}" if ports else "nobody"
            return f"this vertex {crash_words(event.cut)} in {when}, and reached {reached}"
        if step.event is None and event.time == "after its step":
            return f"this vertex crashed at the end of round {event.round}"
        if step.event is not None and event.time is not None:
            return f"this vertex crashed {'after this event' if event.round == step.round else f'in {when}'}"
        if event.receiver is None:
            return f"this vertex {event.effect} in {when}"
        graph, outgoing = self.trace.graph, event.vertex == step.vertex
        other = graph.index(event.receiver if outgoing else event.vertex)
        port = self._port(step, graph.neighbors(graph.index(step.vertex)).index(other))
        link = f"{'to' if outgoing else 'from'} port {port}"
        if step.event is not None:
            return f"message #{event.count} {link}, in {when}: {event.effect}"
        return f"{link}, sent in {when}: {event.effect}"

    def _messages(self, step: Step, messages: list[Transfer]) -> list[Cell]:
        alike = defaultdict(list)
        for message in messages:
            alike[message.data].append(message)
        groups = list(alike.values())
        if step.event is not None:  # the order matters, so only messages in a row share a line
            groups = [list(group) for _, group in groupby(messages, lambda m: (m.data, m.number))]
        lines: list[Cell] = []
        for group in groups:
            ports = f"port{'s' * (len(group) > 1)} " + ", ".join(self._port(step, m.port) for m in group)
            if len(group) == step.degree > 1 and not self.outside:
                ports = f"all {step.degree} ports"
            size = text(f"  ({group[0].bits} bits: {_short(group[0].data.hex(' '))})", "dim")
            number = "" if group[0].number is None else f", #{group[0].number}"
            value = _packet_meaning(group[0]) if self.trace.under_alpha else _short(group[0].text)
            lines.append(Text.assemble(text(f"{ports}{number}{_channel(group[0].channel)}: {value}"), size))
        return lines

    def history(self, steps: list[Step]) -> list[Cell]:
        """Every step, with runs of rounds in which nothing changed folded into one line."""
        items: list[Cell] = []
        start = 0
        while start < len(steps):
            items += self.step(steps[start], steps[start - 1] if start else None, only_changes=True)
            end = start
            while end + 1 < len(steps) and _repeats(steps[end + 1], steps[end]):
                end += 1
            if end > start:
                items.append(text(_folded(steps[start : end + 1]), "dim"))
            start = end + 1
        return items


def _repeats(step: Step, previous: Step) -> bool:
    """Whether the round was like the one before, but for draws without effect and counters that went up."""

    def outline(one: Step) -> object:
        places = [(frame.file, frame.line, list(frame.variables)) for frame in one.all_frames]
        return (
            one.record.received,
            one.record.sent,
            one.cause,
            one.timer,
            one.timer_changes,
            one.sent_to_self,
            one.unread,
            one.marks,
            [draw for draw in one.draws if draw.is_choice],
            one.summary,
            places,
            one.faults,
            one.record.shown,
            one.record.storage,
        )

    def counted(variable: Variable) -> bool:
        before = from_text(variable.was or "")
        return type(before) is int and variable.text == str(before + 1)

    return outline(step) == outline(previous) and all(map(counted, changes(step, previous)))


def _folded(steps: list[Step]) -> str:
    shown, first, last = steps[0], steps[1], steps[-1]
    span = (
        f"rounds {first.round}–{last.round}" if first.event is None else f"events {first.event}–{last.event}"
    )
    notes = [f"{one.label} counts up to {one.text}" for one in changes(last, shown)]
    if draws := sum(not draw.is_choice for step in steps[1:] for draw in step.draws):
        notes.append(plural(draws, "draw"))
    return f"{first.when if first is last else span}: as {shown.when}" + (
        f" ({', '.join(notes)})" if notes else ""
    )
