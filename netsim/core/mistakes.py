"""Turning whatever went wrong in a vertex into an error that teaches."""

import inspect
import re
from collections.abc import Coroutine, Hashable, Mapping, Sequence
from typing import Any

from netsim.core.addresses import TIMER
from netsim.core.async_node import AsyncNode
from netsim.core.codec import REFUSALS, decode
from netsim.core.errors import AwaitError, EncodingError, ProgramError, VertexError, quote
from netsim.core.frames import locate, raised_at, waiting_at
from netsim.core.node import Node, Outbox, packets_by_port
from netsim.core.randomness import Stream

# Python words these differently from one version to the next.
_NOT_AWAITABLE = re.compile("can't be used in 'await' expression|object can't be awaited")
_UNCALLED = re.compile("(object |')(method|function)[ ']")


def explain(error: BaseException, node: Node) -> VertexError:
    """The error to report for an exception that escaped from `node`'s program."""
    if node._wait is not None and not isinstance(error, AwaitError):
        return node._missing_await()
    if isinstance(error, VertexError):
        error.location = error.location or raised_at(error)
        return error
    problem = f"the program raised {type(error).__name__}" + (f": {error}" if str(error) else "")
    explained = ProgramError(problem + (_hint(error) or _hint_about_receive(error, node)), raised_at(error))
    explained.__cause__ = error
    return explained


def _hint(error: BaseException) -> str:
    text = str(error)
    if isinstance(error, TypeError | AttributeError) and "coroutine" in text:
        return ". An `await` is missing before a call to an async function."
    if isinstance(error, TypeError) and _NOT_AWAITABLE.search(text):
        if _UNCALLED.match(text):
            return ". The call's parentheses are missing, as in `await node.next_round()`."
        return ". Await only next_round(), sleep(), receive() and async functions; not send() or broadcast()."
    if isinstance(error, AttributeError) and re.search("(Node|Channel)' object", text):
        return f". Keep state in local variables. A node offers: {_offers(Node)}."
    if isinstance(error, AttributeError) and "'Call' object" in text:
        return ". All that an operation has is its `result`."
    if isinstance(error, TypeError) and re.search(r"\bPort\b", text):
        return (
            ". netsim.SELF and netsim.TIMER come in place of a port, but are no numbers. Deal with them in cases of "
            "their own, or keep what you know of each port in a dict."
        )
    if isinstance(error, AttributeError) and isinstance(error.obj, Stream):
        return f". node.rng offers: {_offers(Stream)}."
    return ""


def _hint_about_receive(error: BaseException, node: Node) -> str:
    if not isinstance(node, AsyncNode):
        return ""
    if isinstance(error, TypeError) and "unpack non-iterable NoneType" in str(error):
        return ". receive(timeout=...) gives None when the time runs out, so test for that before you unpack."
    if isinstance(error, AttributeError) and re.search("'tuple' .* '(items|values|keys|get)'", str(error)):
        return ". receive() gives one (port, message), and not an inbox."
    latest = node._mailroom.latest if node._mailroom else None
    if isinstance(error, TypeError | ValueError | LookupError) and latest and latest[0] is TIMER:
        return f". It had just received the timer {quote(latest[1])}. Does it test for netsim.TIMER first?"
    return ""


def _offers(kind: type) -> str:
    return ", ".join(name for name in dir(kind) if not name.startswith("_"))


def check_output(output: object, node: Node, program: Coroutine[Any, Any, Any]) -> None:
    """Refuse a return that skipped an `await`."""
    if node._wait is not None:
        raise node._missing_await()
    if inspect.iscoroutine(output):
        output.close()
        code = getattr(program, "cr_code", None)
        raise AwaitError(
            f"the program returned {output.__name__}(...) without running it. Write `return await ...`.",
            code and locate(code, max(line or 0 for _, _, line in code.co_lines())),
        )


def foreign_await(program: Coroutine[Any, Any, Any]) -> AwaitError:
    return AwaitError(
        "the program awaits something outside the model. Time passes only in the node: await "
        "node.next_round(), node.sleep(), node.receive() or an async function that does, "
        "with no gather or wait_for around it. In place of gather, there is netsim.together.",
        waiting_at(program),
    )


def require_decodable(
    sent: Mapping[int, Outbox], labels: Sequence[Hashable], round: int, unit: str = "round"
) -> None:
    """Blame the sender of the rare message that encodes but does not decode, such as a dict as a key."""
    for sender, outbox in sent.items():
        for _, data in packets_by_port(outbox, 1):
            try:
                decode(data)
            except REFUSALS as error:
                refusal = EncodingError(f"it sent a message that no neighbour can decode: {error}.")
                refusal.vertex, refusal.round, refusal.unit = labels[sender], round, unit
                raise refusal from None
