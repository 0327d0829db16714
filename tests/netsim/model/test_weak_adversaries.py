"""An adversary that is weaker than its user thinks lets a broken program pass. Every search must say so."""

import pytest

import netsim
from tests.netsim.explorer.searching import quietly_explored
from tests.support import greets

MIMIC = "byzantine:at_most=1"


@netsim.program(check=lambda outcome: len(set(outcome.outputs.values()) - {None}) <= 1)
async def believes_the_centre(node):
    if node.degree > 1:
        node.broadcast(("init", node.input))
        return None
    return (await node.next_round()).get(0)


@netsim.program(asynchronous=True)
async def waits_briefly(node):
    await node.receive(timeout=1)


def caveats(program, fault, **options):
    found = netsim.explore(program, "path:3", faults=[fault], **options)
    assert found.verdict == "holds"
    return " ".join(found.caveats)


def test_a_mimic_with_one_input_cannot_contradict_itself():
    assert "knows only the input 1" in caveats(believes_the_centre, MIMIC, inputs={1: 1})
    assert not netsim.explore(believes_the_centre, "path:3", faults=[MIMIC], inputs="0+1")


def test_nor_can_one_whose_program_sends_a_constant():
    async def sends_its_degree(node):
        node.broadcast(node.degree)

    assert "never sent two different messages" in caveats(believes_the_centre, MIMIC)
    assert "liar" not in caveats(sends_its_degree, MIMIC)


@pytest.mark.parametrize("typo", ["('inti',1)", "('init','1')", "('init',11)", "('init',1"])
def test_a_mistyped_value_leaves_out_a_real_message(typo):
    async def announces(node):
        node.broadcast(("init", node.input))

    lacking = "that the liar cannot, such as ('init', 1)."
    assert lacking in caveats(announces, f"{MIMIC},values=('init',0)+{typo}", inputs="0+1")
    assert "liar" not in caveats(announces, f"{MIMIC},values=('init',0)+('init',1)", inputs="0+1")


def test_a_proof_lists_every_value_however_many():
    fault = netsim.Fault("byzantine", at_most=1, values=["a" * 9, "b" * 9, "c" * 9, "d" * 9, "last"])
    assert str(fault).endswith("…")
    assert "+'last'" in quietly_explored(greets, faults=[fault]).covered


@pytest.mark.parametrize(
    ("program", "flags", "expected"),
    [
        ("greets", ["--fault", "crash:rate=0.5"], ["only between steps"]),
        ("greets", ["--fault", "crash:at_most=1"], []),
        ("greets", ["--fault", f"{MIMIC},values=0+1"], ["only the values that you listed"]),
        ("greets", ["--fault", MIMIC, "--input", "0=1"], ["knows only the input 1"]),
        ("greets", ["--fault", MIMIC, "--inputs", "0+1"], []),
        ("waits_briefly", [], ["kept to their ticks"]),
    ],
)
def test_a_fruitless_hunt_says_what_no_seed_could_try(cli, program, flags, expected):
    code, out, _ = cli("hunt", f"{__file__}:{program}", "path:2", "--tries", "2", *flags)
    remarks = out.partition("`netsim explore`.")[2].strip().splitlines()
    assert code == 1 and len(remarks) == len(expected)
    assert all(words in remark for words, remark in zip(expected, remarks, strict=True))
