"""A fault as it is written: what is refused, and how it is written back."""

import pytest

import netsim
from netsim import Fault
from netsim.faults.spec import to_fault
from tests.support import greets


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        (None, {}, "a fault needs a kind"),
        (["drop"], {}, "no fault of kind"),
        ("drop", {"rate": 1, "copies": 2}, "drop has no key 'copies'"),
        ("drop", {"rate": True}, "a probability"),
        ("drop", {"rate": "half"}, r"not 'half'\.$"),
        ("drop", {"rate": -0.5}, "nearest valid rate is 0"),
        ("partition", {"rounds": 1}, "or sides=0"),
        ("crash", {"rounds": 1}, "or vertices=0"),
        ("drop", {"rounds": "soon"}, "rounds are written"),
        ("delay", {"rate": 1, "by": "2.."}, "a range such as 1..4"),
        ("duplicate", {"rate": 1, "copies": 0}, "copies must be .* 1"),
        ("duplicate", {"rate": 1, "copies": 101}, "limit of 100"),
        ("corrupt", {"rate": 1, "bits": 0}, "bits must be .* 1"),
        ("corrupt", {"rate": 1, "flip": [0, -1]}, "position.* 0"),
        ("crash", {"rate": 1, "restart_after": 0}, "restart_after must be .* 1"),
        ("byzantine", {"vertices": 0, "says": [5]}, "says lists"),
        ("byzantine", {"vertices": 0, "says": [(True, 1, 1)]}, "says lists"),
        ("byzantine", {"vertices": 0, "program": "flood", "params": [1]}, "params is a table"),
    ],
)
def test_a_fault_made_in_python_is_checked_at_once(kind, keys, message):
    with pytest.raises(netsim.InputError, match=message):
        Fault(kind, **keys)


def test_the_ends_of_each_range_are_allowed():
    def hits(fault):
        return len(netsim.run(greets, "path:2", faults=[fault]).fault_events)

    with pytest.warns(netsim.Notice, match="hit nothing: drop:rate=0"):
        assert hits(Fault("drop", rate=0)) == 0
    assert hits(Fault("duplicate", rate=1, copies=100)) == 2
    assert hits(Fault("corrupt", sender=1, flip=0)) == 1


@pytest.mark.parametrize(
    ("fault", "argument"),
    [
        (Fault("drop", rate=0.5, rounds=range(2, 5)), "drop:rate=0.5,rounds=2..4"),
        (Fault("delay", vertices=(1, 2), by=(1, 3)), "delay:vertices=[1, 2],by=1..3"),
        (Fault("corrupt", rate=1, flip=[0, 7]), "corrupt:rate=1,flip=0+7"),
        (
            Fault("byzantine", vertices=0, program="flood", params={"word": "1", "count": 1}),
            "byzantine:vertices=0,program=flood,params.word='1',params.count=1",
        ),
    ],
)
def test_a_fault_as_an_argument(fault, argument):
    assert fault.argument() == argument == to_fault(argument, "fault 1").argument()


async def traitor(node):
    node.broadcast(0)


@pytest.mark.parametrize(
    ("fault", "text"),
    [
        (Fault("drop", edges=[(0, 1), (1, 2)], rounds=(1, 2)), "drop:edges=0-1+1-2,rounds=1..2"),
        (Fault("drop", rounds=3), "drop:rounds=3"),
        (Fault("partition", sides=[[0, 1], [2]]), "partition:sides=0+1/2"),
        (Fault("partition", sides={"east": [0], "west": [1]}), "partition:sides=east/west"),
        (Fault("crash", vertices=[0], reaches=[]), "crash:vertices=0,reaches=nobody"),
        (Fault("crash", vertices=[0], reaches=[1, 2]), "crash:vertices=0,reaches=1+2"),
        (Fault("byzantine", rate=1, program="a\\b/liar.py:f"), "byzantine:rate=1,program=liar.py:f"),
        (Fault("byzantine", rate=1, program=traitor), "byzantine:rate=1,program=traitor"),
        (Fault("byzantine", rate=1, program=netsim.program(traitor)), "byzantine:rate=1,program=traitor"),
        (Fault("byzantine", rate=1, values="0+1"), "byzantine:rate=1,values=0+1"),
        (Fault("byzantine", rate=1, values=[0, 1]), "byzantine:rate=1,values=0+1"),
        (Fault("byzantine", rate=1, says=[(0, 1, 5), (1, 1, 6)]), "byzantine:rate=1,says=0:1:5+1:1:6"),
    ],
)
def test_a_fault_in_a_report(fault, text):
    assert str(fault) == text


def test_a_name_is_never_cut_short():
    name = "long_" * 10
    assert str(Fault("byzantine", rate=1, program=f"{name}.py:f")).endswith(f"{name}.py:f")
    assert str(Fault("partition", sides={name: [0], "west": [1]})).endswith(f"{name}/west")


@pytest.mark.parametrize("key", ["vertices", "values"])
def test_a_long_list_is_cut_short_in_a_report_but_never_in_an_argument(key):
    fault = Fault("byzantine", at_most=1, **{key: list(range(100))})
    assert str(fault).count("…") == 1 and "+9+" in str(fault) and "+50+" not in str(fault)
    assert getattr(to_fault(fault.argument(), "fault 1"), key) == list(range(100))
