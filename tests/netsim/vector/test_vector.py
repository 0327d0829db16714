import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netsim
from netsim.core.randomness import Stream, StreamArray, word
from nodes.slack_greedy import slack_greedy
from tests.support import graphs, largest_id, seeds

greedy_params = st.sampled_from(
    [{}, {"rho": 0.3}, {"lam": 2.5}, *({"colors": c} for c in (20, 200, 300, 70_000, 10**12))]
)
sampler_params = st.fixed_dictionaries(
    {"delta": st.sampled_from([0.2, 1, 30, 1e4, 1e10]), "steps": st.integers(0, 25)}
)
options = st.fixed_dictionaries(
    {"seed": seeds},
    optional={
        "n_bound": st.just(1000),
        "degree_bound": st.just(15),
        "max_rounds": st.integers(0, 12),
        "bandwidth": st.sampled_from([None, 8, 16, 24, 32, 48]),
        "inputs": st.just({0: 1}),
    },
)


def ending(*arguments, **given_options):
    try:
        result = netsim.run(*arguments, **given_options)
    except netsim.VertexError as error:
        return type(error), str(error)
    # Only the asyncio engine can add the lines at which vertices wait.
    checks = {name: (check.status, check.vertices, check.edges) for name, check in result.checks.items()}
    return dataclasses.replace(result, reason=result.reason and result.reason[:30], checks=checks)


@settings(max_examples=500)
@given(
    graphs(most=14),
    st.tuples(st.just("slack-greedy"), greedy_params)
    | st.tuples(st.sampled_from(["sampler-balance", "local-glauber", "luby-glauber"]), sampler_params)
    | st.just(("first-fit", {})),
    options,
)
def test_both_engines_give_exactly_the_same(graph, program, given_options):
    name, params = program
    assert ending(name, graph, params=params, engine="vector", **given_options) == ending(
        name, graph, params=params, **given_options
    )


@pytest.mark.parametrize(
    ("name", "graph", "params"),
    [
        ("slack-greedy", "preferential:3000,4", {}),
        ("slack-greedy", "complete:60", {"colors": 60}),
        ("sampler-balance", "karate", {}),
        ("sampler-balance", "karate", {"p": 1, "steps": 40}),
        ("local-glauber", "karate", {}),
        ("luby-glauber", "karate", {}),
        ("first-fit", "preferential:2000,4", {}),
        ("first-fit", "complete:140", {}),
    ],
)
def test_larger_runs_are_equal(name, graph, params):
    assert netsim.run(name, graph, params=params, engine="vector") == netsim.run(name, graph, params=params)


def test_running_out_of_iterations_is_the_same_failure():
    results = [
        netsim.run("slack-greedy", "path:2", params={"colors": 2}, seed=s, engine="vector") for s in range(80)
    ]
    failed = [result for result in results if not result.ok]
    assert failed and all(
        result == netsim.run("slack-greedy", "path:2", params={"colors": 2}, seed=result.seed)
        for result in failed
    )


def test_arrays_of_streams_reject_like_single_ones():
    bound, streams, singles = 3 << 61, StreamArray(7, 50), [Stream(word(7, v)) for v in range(50)]
    for _ in range(3):
        assert streams.randrange(np.arange(50), bound).tolist() == [rng.randrange(bound) for rng in singles]


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("slack-greedy", {}),
        ("sampler-balance", {"steps": 9}),
        ("luby-glauber", {"steps": 9}),
        ("first-fit", {}),
    ],
)
async def test_a_traced_vertex_has_the_history_it_has_under_asyncio(tmp_path, name, params):
    histories = []
    for engine in ("asyncio", "vector"):
        result = await netsim.arun(
            name, "karate", params=params, engine=engine, trace=tmp_path / engine, trace_nodes=[0, 9]
        )
        with netsim.open_trace(result) as trace:
            histories.append(list(trace.steps()))
    assert histories[0] == histories[1] != [] and netsim.replay(result, 9).ok


def test_a_kernel_that_does_not_match_its_program_is_caught_by_a_trace(tmp_path):
    changed = dataclasses.replace(
        slack_greedy, function=lambda node: largest_id(node, hops=1), anonymous=False
    )
    with pytest.raises(netsim.NetsimError, match="disagree"):
        netsim.run(changed, "ring:5", engine="vector", trace=tmp_path / "t")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("slack-greedy petersen --fault drop:rate=0.1", "does not inject faults"),
        ("global-split petersen", "no numpy kernel"),
        ("slack-greedy petersen --reliable", "no numpy kernel"),
        ("slack-greedy ring:20000 --trace t", "--trace-nodes"),
        (f"slack-greedy petersen -p colors={2**62}", "fewer colours"),
    ],
)
def test_what_it_cannot_do(cli, arguments, message):
    code, _, err = cli("run", *arguments.split(), "--engine", "vector")
    assert code == 2 and message in err


def test_a_long_run_suggests_it(cli):
    assert "--engine vector" in cli("run", "sampler-balance", "regular:4000,16", "--max-rounds", 1).err
    assert cli("run", "sampler-balance", "petersen").err == ""
