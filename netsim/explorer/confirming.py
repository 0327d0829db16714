"""From an execution that the search found to a scenario, by way of real runs."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from msgspec.structs import replace

from netsim.core.coins import Coin
from netsim.core.errors import InputError, plural
from netsim.core.program import Program
from netsim.explorer.aims import Measure
from netsim.explorer.endings import Account
from netsim.explorer.findings import Example
from netsim.explorer.forks import Choice
from netsim.explorer.histories import NOT_LOCAL
from netsim.hunt.silencing import shrink_with_lies
from netsim.hunt.simplifying import simplified, with_fewer_keys
from netsim.hunt.trial import Trial, as_scenario, attempt
from netsim.model.fault import Fault
from netsim.result.result import Result
from netsim.scenario.expectation import Expectation
from netsim.scenario.scenario import Scenario


class Confirmed(NamedTuple):
    scenario: Scenario
    trial: Trial


def _coins_and_choices(
    account: Account, labels: Sequence[Hashable]
) -> tuple[dict[Hashable, list[Coin]], dict[Hashable, list[int]]]:
    coins: dict[Hashable, list[Coin]] = {}
    choices: dict[Hashable, list[int]] = {}
    for vertex, entries in sorted(account.entries.items()):
        for entry in entries:
            if isinstance(entry, Choice):
                choices.setdefault(labels[vertex], []).append(entry.place)
            else:
                coins.setdefault(labels[vertex], []).append(entry)
    return coins, choices


class _Rerun:
    def __init__(self, program: Program[Any], example: Example) -> None:
        setup, account, labels = example.setup, example.account, example.setup.graph.labels
        self.faults = example.pinned_faults()
        self.scenario = replace(example.variant.scenario, seed=setup.seed, order=account.order)
        self._program, self._graph = program, example.variant.graph
        if setup.input_values:
            self.scenario.inputs = {labels[vertex]: value for vertex, value in setup.inputs.items()}
        coins, choices = _coins_and_choices(account, labels)
        self.scenario.coins = coins or self.scenario.coins
        self.scenario.choices = choices or self.scenario.choices
        if account.loop:
            self.scenario.max_rounds = account.length
        elif account.length > setup.max_rounds:
            self.scenario.max_rounds = account.length + 1  # a round that sends needs one more
        elif program.eventually:  # which the pinned faults would otherwise move
            self.scenario.max_rounds = setup.max_rounds

    def __call__(self, faults: list[Fault], order: list[str] | None = None) -> Trial:
        return attempt(self._program, self._graph, self.scenario, self.scenario.seed, faults, order)

    def confirmed(self, trial: Trial) -> Confirmed:
        return Confirmed(as_scenario(self.scenario, self.scenario.seed, self.faults, trial, "explore"), trial)


def confirm_failure(program: Program[Any], example: Example) -> Confirmed:
    run = _Rerun(program, example)
    trial = run(run.faults)
    if not trial.failures and run.scenario.max_rounds is None:
        run.scenario.max_rounds = example.setup.max_rounds
        trial = run(run.faults)
    has_left_its_loop = example.account.loop and trial.ordered and not trial.ordered.is_looping
    if not trial.failures or has_left_its_loop:
        raise _not_real("a failure")
    if example.account.loop:  # with less in it, the run might reach its limit and yet be no loop
        return run.confirmed(trial)
    failure = trial.failures[0]

    def still_fails(faults: list[Fault]) -> bool:
        return failure in run(faults).failures

    if not program.asynchronous:
        run.faults = simplified(run.faults, still_fails)
    else:
        run.faults = with_fewer_keys(run.faults, still_fails)
        if shrunk := shrink_with_lies(run.faults, example.account.order, failure, example.variant.graph, run):
            run.faults, run.scenario.order = shrunk.faults, shrunk.order
    return run.confirmed(run(run.faults))


def confirm_cut_off(program: Program[Any], example: Example) -> Scenario | None:
    """A run that reaches its limit, if `run` calls that a failure."""
    run = _Rerun(program, example)
    run.scenario.max_rounds = example.setup.max_rounds
    trial = run(run.faults)
    return run.confirmed(trial).scenario if trial.failures else None


def confirm_worst(program: Program[Any], example: Example, measure: Measure, cost: int) -> Scenario:
    run = _Rerun(program, example)
    trial = run(run.faults)
    result, expect = trial.ending, run.confirmed(trial).scenario.expect
    if isinstance(result, Result):
        has_liar = any(fault.is_liar for fault in run.faults)  # whose messages a run counts too
        if getattr(result, measure) != cost and not (has_liar and getattr(result, measure) > cost):
            raise _not_real(f"an execution with {plural(cost, measure.removesuffix('s'))}")
        if result.ok:
            expect = Expectation(ok=True, rounds=result.rounds, messages=result.messages)
    description = f"Found by netsim explore: no execution takes more {measure} than this one's {cost:,}"
    return replace(run.scenario, description=description, faults=run.faults, expect=expect)


def _not_real(what: str) -> InputError:
    return InputError(
        f"{what} that the search found does not happen in a real run. {NOT_LOCAL}, and a checker or a "
        "property must depend only on what it is given."
    )
