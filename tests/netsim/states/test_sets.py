"""Two sets have one key just if no changes can make them loop in different orders."""

from collections import defaultdict
from itertools import product

from netsim.states.reader import StateReader
from tests.netsim.states.driving import after, get

PORTS = range(3)
CHANGES = [*(("add", port) for port in PORTS), *(("discard", port) for port in PORTS)]


def changed(changes):
    ports = set()
    for name, *arguments in changes:
        if ports or name != "pop":
            getattr(ports, name)(*arguments)
    return ports


async def keeps_a_set(node):
    ports = changed(await get(node))
    await get(node)
    return ports


def by_key(pasts):
    reader, groups = StateReader(), defaultdict(list)
    for past in pasts:
        with after(keeps_a_set, [past]) as solo:
            groups[reader.read(solo)].append(past)
    return list(groups.values())


def sequences(changes, most):
    return [each for length in range(most + 1) for each in product(changes, repeat=length)]


def orders(past, futures):
    return tuple(tuple(changed(past + future)) for future in futures)


def adding(*elements):
    return tuple(("add", element) for element in elements)


# Elements that collide, that fill gaps, and that make the table grow.
PROBES = [
    *(
        adding(*pair) + (("pop",),) * pops
        for pair in product([0, 1, 2, 8, 9, 10], repeat=2)
        for pops in (0, 1)
    ),
    *(adding(*range(16, 16 + count), 3, 0, 1, 2) for count in range(5)),
    *(adding(*range(11, 11 + count), 7) for count in range(5)),
    *(adding(*others, port, 11, 4) for port in PORTS for others in [(), (5,)]),
]


def test_sets_with_one_key_stay_in_one_order():
    groups = by_key(sequences([*CHANGES, ("add", 8), ("pop",), ("clear",)], 4))
    for group in groups:
        samples = group[:: 1 + len(group) // 6]
        assert len({orders(past, PROBES) for past in samples}) == 1, samples


def test_sets_of_ports_are_kept_apart_only_if_they_can_behave_differently():
    groups = by_key(sequences(CHANGES, 4))
    futures = PROBES + sequences([*CHANGES, ("add", 8), ("add", 9)], 3)
    assert len({orders(group[0], futures) for group in groups}) == len(groups)


def test_the_order_of_adding_or_removing_ports_is_forgotten():
    orderings = [(0, 1, 2), (2, 0, 1), (1, 2, 0)]
    assert len(by_key([adding(*ports) for ports in orderings])) == 1
    removals = [(("discard", 0), ("discard", 2)), (("discard", 2), ("discard", 0))]
    assert len(by_key([adding(*ports) + removal for ports in orderings for removal in removals])) == 1


def test_a_gap_is_state():
    fresh, used = adding(2), (*adding(0, 1, 2), ("discard", 0), ("discard", 1))
    assert changed(fresh) == changed(used)
    assert len(by_key([fresh, used])) == 2
