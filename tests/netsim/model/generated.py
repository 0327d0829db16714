"""Programs, faults and judges made from a number, in the Python that people write and searches get wrong.

All that a program does follows, through a hash, from what it remembers. Some remember everything and some very
little, so that different histories both do and do not look alike.
"""

import copy
import os
import random
import zlib
from dataclasses import dataclass, field, replace

import netsim
from netsim import Fault
from netsim.faults.spec import to_fault

# `make agreement` is the long mode.
CASES = int(os.environ.get("NETSIM_CASES", "100"))
FIRST = int(os.environ.get("NETSIM_FIRST_CASE", "0"))
BATCH = 20
BATCHES = [range(first, first + BATCH) for first in range(FIRST, FIRST + CASES, BATCH)]

NAN = float("nan")
YES, NO = object(), object()  # which nothing but `is` can tell apart
MESSAGES = [0, 1, True, 1.0, NAN, ("vote", 1), ("vote", True), (NAN,), {"k": 1}, None]
VALUES = [0, 1, True, 1.0, NAN, (NAN,), [1], [True], {"a"}, {"k": []}, None, "x"]


def dice(*facts, sides):
    return zlib.crc32(repr(facts).encode()) % sides


@dataclass(frozen=True)
class Habits:
    number: int
    steps: int
    messages: tuple
    values: tuple
    memory: int  # how many things it can tell apart
    may_wait_for_ever: bool
    may_raise: bool
    stays: bool  # it decides and goes on, rather than returns

    def with_steps(self, steps):
        return replace(self, steps=steps)


class Mind:
    """A helper object that keeps `node`."""

    def __init__(self, node, habits):
        self.node, self.habits, self.log = node, habits, []
        self.state = dice(habits.number, node.id, node.input, node.storage, sides=habits.memory)

    def roll(self, what, sides):
        return dice(self.habits.number, self.node.id, self.state, len(self.log), what, sides=sides)

    def pick(self, what, items):
        return items[self.roll(what, len(items))]

    def learn(self, news):
        self.state = dice(self.state, news, news in self.log[-1:], sides=self.habits.memory)
        self.log.append(news)

    def act(self, is_asynchronous):
        """Sends, with writes, draws and decisions between them."""
        node, free = self.node, list(self.node.ports)
        for turn in range(self.roll("length", 5)):
            match self.roll(("do", turn), 12):
                case 0 | 1 | 2 | 3 if free:
                    port = self.pick(("port", turn), free)
                    if not is_asynchronous:
                        free.remove(port)
                    node.send(port, self.pick(("say", turn), self.habits.messages))
                case 4 | 5 if len(free) == node.degree:
                    node.broadcast(self.pick(("say", turn), self.habits.messages))
                    free = []
                case 6:
                    node.storage["value"] = self.pick(("save", turn), [1, True, NAN, self.state])
                case 7:
                    node.storage.setdefault("list", []).append(self.roll(("append", turn), 2))
                case 8:
                    self.state = dice(self.state, node.rng.randrange(9), sides=self.habits.memory)
                case 9:
                    node.show(self.pick(("show", turn), self.habits.values))
                case 10 if self.roll(("decide", turn), 2):
                    node.decide(self.pick(("value", turn), self.habits.values))
                case 11 if self.habits.may_raise:
                    assert self.roll(("raise", turn), 4)

    def output(self):
        if self.roll("kind", 3):
            return copy.deepcopy(self.pick("output", self.habits.values))
        return self.pick("marker", [YES, NO])


def program_with(habits, is_asynchronous, kind=Mind):
    async def wait(node, mind):
        way = mind.roll("wait", 6)
        if way == 0 and habits.may_wait_for_ever:
            return await (node.receive() if is_asynchronous else node.sleep())
        if is_asynchronous:
            return await node.receive(timeout=1 + mind.roll("timeout", 14))
        return await (node.sleep(until=node.round + 2) if way == 1 else node.next_round())

    async def generated(node, *, extra):
        mind, turns = kind(node, habits), 0
        extra.append(node.id)

        def progress():
            return turns

        try:
            while progress() < habits.steps:
                mind.act(is_asynchronous)
                if mind.roll("leave", 7) == 0:
                    return mind.output()
                mind.learn(await wait(node, mind))
                turns += 1
            if habits.stays:
                node.decide(mind.pick("last", habits.values))
                mind.learn(await wait(node, mind))
            mind.act(is_asynchronous)
            return mind.output()
        finally:
            node.storage["dying"] = True

    return generated


def named(value):
    return {id(YES): "YES", id(NO): "NO"}.get(id(value)) or repr(value)


def vandalise(value):
    if isinstance(value, dict):
        for item in list(value.values()):
            vandalise(item)
        value["vandal"] = 1
    elif isinstance(value, list | tuple):
        for item in value:
            vandalise(item)
        if isinstance(value, list):
            value.append("vandal")
    elif isinstance(value, set):
        value.add("vandal")


def read_outcome(outcome):
    """All of it, as text. Then it is spoilt."""
    vertices = [
        (
            v.id,
            v.input,
            named(v.output),
            v.finished,
            v.crashed,
            v.byzantine,
            [*map(named, v.decisions)],
            v.showed,
        )
        for v in outcome.vertices.values()
    ]
    values = list(outcome.outputs.values())
    alike = [a is b or a == b for a in values for b in values]
    seen = repr(
        (
            *(vertices, alike, outcome.rounds, outcome.disturbed, outcome.params, outcome.inputs),
            *(outcome.judged.tolist(), outcome.metrics, outcome.remarks, sorted(outcome.fates.unfinished)),
        )
    )
    for vertex in outcome.vertices.values():
        vandalise([vertex.input, vertex.output, vertex.decisions, vertex.showed])
    vandalise(
        [outcome.params, outcome.inputs, outcome.values, outcome.fates.unfinished, outcome.fates.crashed]
    )
    outcome.ids[:] = outcome.graph.targets[:] = outcome.graph.degrees[:] = 0
    return seen


def read_moment(moment, with_variables):
    outputs = {label: named(output) for label, output in moment.outputs.items()}
    facts = [moment.round, moment.shown, outputs, moment.in_flight, moment.inputs, moment.params]
    spoilable = [
        moment.shown,
        moment.outputs,
        moment.inputs,
        moment.params,
        [m.value for m in moment.in_flight],
    ]
    for label in moment.graph.labels if with_variables else ():
        variables = moment.variables(label)
        for mind in (value for value in variables.values() if isinstance(value, Mind)):
            facts += [mind.state, mind.log, mind.node.id, mind.node.storage, variables.get("progress", int)()]
            spoilable += [mind.log, mind.node.storage, variables.get("extra")]
    seen = repr(facts)
    vandalise(spoilable)
    moment.graph.targets[:] = 0
    return seen


async def rogue(node):
    node.storage["rogue"] = True
    node.broadcast(1)
    await node.next_round()
    node.decide("rogue")
    node.send(0, 0)


@netsim.program(asynchronous=True)
async def rogue_without_rounds(node):
    node.broadcast(1)
    if await node.receive(timeout=4):
        node.send(0, 0)
    return "rogue"


def faults_for(rng, is_asynchronous, may_stall):
    vertex, when = rng.randrange(2), rng.randrange(3)
    number = when + is_asynchronous  # a link's messages count from 1
    restart = rng.choice(["", ",restart_after=1", ",restart_after=1", ",restart_after=2"])
    common = [
        "drop:at_most=1",
        "drop:at_most=2",
        f"drop:sender={vertex}",
        f"drop:at_most=1,receiver={vertex},rounds={number}..",
        "duplicate:at_most=1",
        f"duplicate:sender={vertex},rounds={number}",
        f"corrupt:at_most=1,flip={rng.choice([0, 7, 12])}",
        f"corrupt:sender={vertex},rounds={number},receiver={1 - vertex}",
        "partition:at_most=1",
        f"partition:at_most=1,lasts={rng.choice([1, 2, 'forever'])}",
        f"partition:sides={vertex},lasts=1,rounds=1..3",
        f"partition:sides={vertex},rounds={number}",
        *[f"crash:at_most=1{restart}"] * 4,
        f"crash:at_most=2,rounds=0..1{restart}",
        f"crash:at_most=1,vertices={vertex},rounds={when}..{restart}",
        f"crash:at_most=1,vertices={vertex},reaches={1 - vertex}{restart}",
        f"crash:at_most=1,cut={rng.choice([1, 2, 'any'])}{restart}",
        *[f"crash:vertices={vertex},rounds={when}{restart}"] * 2,
        f"crash:vertices={vertex},rounds={when},reaches={rng.choice([1 - vertex, 'nobody'])}{restart}",
        f"crash:vertices={vertex},rounds={when},cut={rng.choice([1, 2])}{restart}",
    ]
    if is_asynchronous:
        traitors = [{"at_most": 1}, {"vertices": vertex}]
        return [
            *common,
            *(Fault("byzantine", program=rogue_without_rounds, **keys) for keys in traitors),
            "byzantine:at_most=1",
            "byzantine:at_most=1,values=1+true",
            f"byzantine:vertices={vertex},says=1:{1 - vertex}:1+2:{1 - vertex}:0",
        ]
    endless = (
        ["pause:at_most=1,lasts=forever", f"pause:vertices={vertex},rounds={when}.."] if may_stall else []
    )
    return [
        *common,
        *endless,
        "delay:at_most=1,by=1..2",
        f"delay:sender={vertex},by={rng.choice([1, 3])}",
        f"pause:at_most=1,lasts={rng.choice([1, 2])}",
        f"pause:vertices={vertex},rounds={when}..2",
        f"pause:vertices={vertex},lasts=1",
        "byzantine:at_most=1",
        f"byzantine:vertices={vertex}",
        "byzantine:at_most=1,values=1+true",
        f"byzantine:vertices={vertex},says={when}:{1 - vertex}:1",
        Fault("byzantine", at_most=1, program=rogue),
    ]


@dataclass
class Sightings:
    """What the judges of one search or one run were given, in order."""

    outcomes: list = field(default_factory=list)
    moments: list = field(default_factory=list)
    settlings: list = field(default_factory=list)  # the moments that `eventually` was asked about


class Case:
    reads_history = False

    def __init__(self, number, is_asynchronous):
        rng = random.Random(f"{number} {is_asynchronous}")
        self.is_asynchronous = is_asynchronous
        self.graph = rng.choice(["path:2", "path:2", "path:3", "ring:3"])
        self.must_settle, self.is_watched = rng.random() < 0.4, rng.random() < 0.5
        self.reads_variables = rng.random() < 0.4
        self.is_fickle = number % 3 == 0  # `eventually` comes and goes
        self.habits = Habits(
            number=number,
            steps=rng.choice([1, 2, 2]) if is_asynchronous or self.graph != "path:2" else rng.choice([2, 3]),
            messages=tuple(rng.sample(MESSAGES, 2)),
            values=tuple(rng.sample(VALUES, 3)),
            memory=rng.choice([2, 3, 1000]),
            may_wait_for_ever=self.must_settle or (is_asynchronous and rng.random() < 0.3),
            may_raise=rng.random() < 0.15,
            stays=rng.random() < 0.3,
        )
        faults = [rng.choice(faults_for(rng, is_asynchronous, self.must_settle)) for _ in range(3)]
        if rng.random() < 0.25:  # faults on one vertex are the likeliest to get in each other's way
            on_vertices = [
                f
                for f in faults_for(rng, is_asynchronous, self.must_settle)
                if to_fault(f, "").family != "message"
            ]
            faults = [rng.choice(on_vertices) for _ in range(3)]
        self.options = {
            "faults": faults[: rng.choice([0, 1, 1, 2, 2, 2, 3, 3])],
            "seed": rng.randrange(5),
            "params": {"extra": []},
            "inputs": rng.choice([{}, {}, {0: [1], 1: NAN}, "1+true"]),
            "max_rounds": 200
            if is_asynchronous
            else rng.choice([6, 6, 3] if self.must_settle else [30, 30, 30, 3]),
            **({"links": rng.choice(["fifo", "unordered"])} if is_asynchronous else {}),
        }

    def __repr__(self):
        judges = f"eventually={self.must_settle}, always={self.is_watched}, variables={self.reads_variables}"
        return f"{self.habits} on {self.graph}, {judges}, {self.options}"

    def function(self):
        return program_with(self.habits, self.is_asynchronous)

    def _history(self, holder):
        if not self.reads_history:
            return ""
        seen = repr(holder.history)
        vandalise([(operation.args, operation.result) for operation in holder.history])
        return seen

    def program(self, sightings, objections=None):
        """Its judges note all that they are given, and fail just what is in `objections`."""
        objections = objections or Sightings()

        def check(outcome):
            sightings.outcomes.append(seen := read_outcome(outcome) + self._history(outcome))
            return seen not in objections.outcomes

        def always(moment):
            sightings.moments.append(
                seen := read_moment(moment, self.reads_variables) + self._history(moment)
            )
            return seen not in objections.moments

        def eventually(moment):
            sightings.settlings.append(
                seen := read_moment(moment, self.reads_variables) + self._history(moment)
            )
            return not self.is_fickle or dice(seen, sides=4) > 0

        return netsim.program(
            self.function(),
            asynchronous=self.is_asynchronous,
            check=check,
            always=always if self.is_watched else None,
            eventually=eventually if self.must_settle else None,
        )
