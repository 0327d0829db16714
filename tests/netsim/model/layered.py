"""Generated programs that also use timers, mail to themselves, choices, channels, operations and phases."""

import random

import netsim
from tests.netsim.model.generated import Case, Mind, dice, program_with

TIMERS = ["a", ("b", 1)]


class LayeredMind(Mind):
    def act(self, is_asynchronous):
        node = self.node
        if self.roll("choose", 4) == 0:
            self.state = dice(self.state, node.choose("xy"[i] for i in range(2)), sides=self.habits.memory)
        for turn in range(self.roll("extras", 3) if is_asynchronous else 0):
            match self.roll(("extra", turn), 6):
                case 0 | 1:
                    node.set_timer(self.pick(("timer", turn), TIMERS), 1 + self.roll(("ticks", turn), 14))
                case 2:
                    node.cancel_timer(self.pick(("timer", turn), TIMERS))
                case 3:
                    node.send(netsim.SELF, self.pick(("say", turn), self.habits.messages))
                case 4:
                    self.elsewhere.send(self.pick(("to", turn), [netsim.SELF, 0]), turn)
                case 5:
                    with node.operation("instant", [turn]):
                        node.send(0, 0)
        super().act(is_asynchronous)


async def strand(node, elsewhere, habits, salt):
    mind = LayeredMind(node, habits)
    mind.state, mind.elsewhere = dice(mind.state, salt, sides=habits.memory), elsewhere
    for _ in range(habits.steps):
        timeout = (
            None if habits.may_wait_for_ever and mind.roll("wait", 3) == 0 else 1 + mind.roll("time", 14)
        )
        if mind.roll("operation", 2):
            with node.operation("wait", salt) as call:
                mind.act(True)
                call.result = mind.pick("result", habits.values)
                mind.learn(await node.receive(timeout=timeout))
        else:
            mind.act(True)
            mind.learn(await node.receive(timeout=timeout))
    return mind.output()


def in_layers(habits, shape):
    async def generated(node, *, extra):
        lower, upper = node.channel("l"), node.channel(7)
        match shape:
            case "alone":
                return await strand(node, lower, habits, 0)
            case "in turn":
                await strand(node, lower, habits, 0)
                return await strand(lower, node, habits, 1)
            case "together":
                return (
                    await netsim.together(strand(lower, upper, habits, 0), strand(upper, lower, habits, 1))
                )[1]
            case "nested":
                inner = netsim.together(strand(upper, node, habits, 1))
                return (await netsim.together(strand(node, upper, habits, 0), inner))[0]

    return generated


def in_phases(habits):
    inner = program_with(habits, False, LayeredMind)

    async def generated(node, *, extra):
        ports = [port for port in reversed(node.ports) if dice(habits.number, node.id, port, sides=4)]
        first = await node.phase(inner, rounds=1, ports=ports, otherwise="late", extra=extra)
        node.show(repr(first is None))
        return await node.phase(inner, rounds=2, otherwise=None, extra=extra)

    return generated


class LayeredCase(Case):
    def __init__(self, number, is_asynchronous):
        super().__init__(number, is_asynchronous)
        rng = random.Random(f"{number} layered")
        self.shape = rng.choice(["alone", "alone", "in turn", "together", "together", "nested"])
        self.reads_history = rng.random() < 0.7
        if is_asynchronous:  # there are many more events, so the rest is smaller
            self.graph, self.options["faults"] = "path:2", self.options["faults"][:1]
            self.habits = self.habits.with_steps(2 if self.shape == "alone" else 1)
        else:
            self.habits = self.habits.with_steps(1)

    def __repr__(self):
        return f"{self.shape}, history={self.reads_history}, {super().__repr__()}"

    def function(self):
        return in_layers(self.habits, self.shape) if self.is_asynchronous else in_phases(self.habits)
