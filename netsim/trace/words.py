"""What a step did inside its vertex, in the words that the stepper, the viewer, replay and `diff` share."""

from collections.abc import Iterable
from typing import NamedTuple

from netsim.core.errors import plural
from netsim.trace.format import Unread
from netsim.trace.inner import Timer, on_channel
from netsim.trace.step import Step


def event_words(step: Step) -> str:
    """What woke the vertex, as a noun."""
    if step.received:
        return f"{step.received[0].words} on port {step.received[0].port}"
    return str(step.timer or ("a timeout" if step.cause == "timeout" else f"its {step.cause}"))


def timer_lines(step: Step, *, with_standing: bool = True) -> list[str]:
    """What it set and cancelled and, `with_standing`, what else is running."""
    changes = step.timer_changes
    lines = [
        f"cancelled {timer}" if ticks is None else f"set {timer} to {plural(ticks, 'tick')}"
        for timer, ticks in changes.items()
        if ticks is not None or timer.name is not None  # that mail has ended a timed wait is no news
    ]
    others = [timer for timer in step.running_timers if with_standing and timer not in changes]
    return lines + _listed("still running", others)


def operation_lines(step: Step, *, with_standing: bool = True) -> list[str]:
    lines = [f"{'ended' if mark.is_end else 'began'} {mark}" for mark in step.marks]
    marked = {mark.call.number for mark in step.marks}
    others = [call for call in step.under_way if with_standing and call.number not in marked]
    return lines + _listed("still under way", others)


def _listed(heading: str, items: Iterable[object]) -> list[str]:
    text = ", ".join(map(str, items))
    return [f"{heading}: {text}"] if text else []


def unread_lines(step: Step) -> list[str]:
    reader = f"channel {step.channel}" if step.channel else "the vertex's own node"
    lines = [f"no program ran: nobody is reading {reader}, so this waits"] if step.only_filed else []
    return lines + [unread_words(unread) for unread in step.unread]


def unread_words(unread: Unread) -> str:
    kinds = (
        (unread.messages, plural(unread.messages, "message")),
        (unread.own, f"{plural(unread.own, 'message')} from SELF"),
        (unread.timers, f"{plural(unread.timers, 'timer')} that ran out"),
    )
    return " and ".join(words for count, words in kinds if count) + on_channel(unread.channel)


class UnlikeDraws(NamedTuple):
    verb: str
    one: str
    other: str


class UnlikeDeeds(NamedTuple):
    """Each goes after "it"."""

    one: str
    other: str


def unlike_draws(one: Step, other: Step, *, with_calls: bool) -> UnlikeDraws | None:
    """Of draws and choices, the kind in which the steps differ first."""
    texts = [[(d.is_choice, str(d) if with_calls else d.value) for d in step.draws] for step in (one, other)]
    if texts[0] == texts[1]:
        return None
    place = next((i for i, (a, b) in enumerate(zip(*texts, strict=False)) if a != b), min(map(len, texts)))
    kind = any(is_choice for each in texts for is_choice, _ in each[place : place + 1])
    of_kind = [[text for is_choice, text in each if is_choice == kind] for each in texts]
    if of_kind[0] == of_kind[1]:  # so it is the other kind, or their order
        of_kind, kind = [[text for _, text in each] for each in texts], False
    first, second = (("; " if with_calls else ", ").join(each) or "nothing" for each in of_kind)
    return UnlikeDraws("chooses" if kind else "draws", first, second)


def unlike_deeds(one: Step, other: Step) -> UnlikeDeeds | None:
    """The first difference in what no neighbour sees: mail to itself, timers and operations."""
    if one.record.desk is None and other.record.desk is None:
        return None
    for nothing, deeds in (
        ("sends itself nothing", _own_mail),
        ("leaves its timers alone", _timer_deeds),
        ("begins and ends no operation", _operation_deeds),
    ):
        if deeds(one) != deeds(other):
            return UnlikeDeeds(*(", then ".join(deeds(step)) or nothing for step in (one, other)))
    return None


def _own_mail(step: Step) -> list[str]:
    return [f"sends itself {message.words}" for message in step.sent_to_self]


def _timer_deeds(step: Step) -> list[str]:
    return [_timer_deed(timer, ticks) for timer, ticks in step.timer_changes.items()]


def _timer_deed(timer: Timer, ticks: int | None) -> str:
    return f"cancels {timer}" if ticks is None else f"sets {timer} to {plural(ticks, 'tick')}"


def _operation_deeds(step: Step) -> list[str]:
    return [f"{'ends' if mark.is_end else 'begins'} {mark}" for mark in step.marks]
