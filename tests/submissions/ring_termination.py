import netsim
from tests.submissions.common import right, wrong

TOO_SOON = "has an output, but (vertex . is still active|the number of jobs)"


class Computation:
    """The problem's application. `send(port)` is how the detector sends a job."""

    def __init__(self, node, send):
        self.node, self.send, self.plan = node, send, node.input
        self.jobs = self.finished = 0
        self.add_job()

    def add_job(self):
        self.jobs += 1
        self.go_on()

    def act(self):
        letter, self.plan = self.plan[:1], self.plan[1:]
        if letter in ("s", "p"):
            self.send(self.node.successor if letter == "s" else self.node.predecessor)
        else:
            self.jobs, self.finished = self.jobs - 1, self.finished + 1
        self.go_on()

    def go_on(self):
        self.node.show(["active" if self.jobs else "passive", self.finished])
        if self.jobs:
            self.node.set_timer("act", 3)


async def counting(node, source, is_over, *, waits=True, computation=Computation):
    """A token sums the jobs sent and received. `is_over` is given the last lap's two sums, and this lap's."""
    sent = received = 0
    token = before = None

    def send(port):
        nonlocal sent
        sent += 1
        node.send(port, "job")

    work = computation(node, send)
    if node.id == source:
        node.send(node.successor, (0, 0))
    while (message := (await node.receive())[1]) != "done":
        if message == "act":
            work.act()
        elif message == "job":
            received += 1
            work.add_job()
        else:
            token = message
        if token and not (waits and work.jobs):
            sums, token = (token[0] + sent, token[1] + received), None
            if node.id == source:
                if is_over(before, sums):
                    break
                before, sums = sums, (0, 0)
            node.send(node.successor, sums)
    node.send(node.successor, "done")
    return "done"


def twice_the_same_balance(before, now):
    return before == now and now[0] == now[1]


@right
async def four_counters(node, *, source):
    return await counting(node, source, twice_the_same_balance)


@right
async def acknowledges_every_job(node):
    """No token: a vertex floods its id once its first job and all that came of it are over."""
    owed, deficit, is_engaged, over = [], 0, True, set()

    def send(port):
        nonlocal deficit
        deficit += 1
        node.send(port, "job")

    work = Computation(node, send)
    while len(over) < node.n:
        match await node.receive():
            case netsim.TIMER, _:
                work.act()
            case port, "job":
                if owed or is_engaged:
                    node.send(port, "ack")
                else:
                    owed.append(port)
                work.add_job()
            case _, "ack":
                deficit -= 1
            case _, other if other not in over:
                over.add(other)
                node.send(node.successor, other)
        if not (work.jobs or deficit):
            if owed:
                node.send(owed.pop(), "ack")
            if is_engaged:
                is_engaged = False
                node.send(netsim.SELF, node.id)
    return "done"


@wrong(TOO_SOON)
async def trusts_one_balanced_lap(node, *, source):
    return await counting(node, source, lambda before, now: now[0] == now[1])


@wrong(TOO_SOON)
async def trusts_two_equal_laps(node, *, source):
    return await counting(node, source, lambda before, now: before == now)


@wrong(TOO_SOON)
async def passes_the_token_while_active(node, *, source):
    return await counting(node, source, twice_the_same_balance, waits=False)


@wrong("limit of|for ever")
async def is_never_sure(node, *, source):
    return await counting(node, source, lambda before, now: False)


@wrong(TOO_SOON)
async def waits_a_long_time(node):
    work = Computation(node, lambda port: node.send(port, "job"))
    while (event := await node.receive(timeout=10_000)) is not None:
        work.add_job() if event[1] == "job" else work.act()
    return "done"


@wrong("the number of jobs")
async def does_no_work(node):
    node.show(("passive", 1))
    return "done"


@wrong("the number of jobs")
async def sends_no_jobs(node, *, source):
    def keeps_them(node, send):
        return Computation(node, lambda port: None)

    return await counting(node, source, twice_the_same_balance, computation=keeps_them)


class Hasty(Computation):
    def go_on(self):
        self.node.show(("passive", self.finished))
        if self.jobs:
            self.act()


@wrong("a job that took no time")
async def is_never_active(node, *, source):
    return await counting(node, source, twice_the_same_balance, computation=Hasty)
