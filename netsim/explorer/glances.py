"""Asking the properties about the states of an asynchronous search, as seldom as possible.

Most properties look only at what the vertices show and output, and at the operations. That is the same in thousands
of states, so the answer is remembered by it.
"""

from netsim.engine.watch import Standing
from netsim.explorer.judge import Judge
from netsim.explorer.ledgers import Ledger
from netsim.explorer.needs import Needs
from netsim.explorer.scene import StateScene
from netsim.explorer.spots import Spot

Network = tuple[Spot, ...]
Outside = tuple[int | Ledger, ...]  # each spot's, and then the ledger


class Glances:
    def __init__(self, judge: Judge, needs: Needs) -> None:
        self._judge, self._needs, self._has_clock = judge, needs, needs.kept.steps
        self._watch = judge.watch if self._has_clock else judge.watch_without_clock(needs.require_steps)
        self._wrong: dict[Outside, bool] = {}
        self._settled: dict[Outside, bool] = {}
        # The other answers are remembered only within one step, in which many paths meet.
        self._step = 0
        self._wrong_in_step: dict[tuple[Network, Ledger], bool] = {}

    def known_after(self, outside: list[int], spot: Spot, ledger: Ledger) -> bool | None:
        """`is_wrong` once this spot has taken its vertex's place, if what is shown and output is enough to tell."""
        changed: list[int | Ledger] = [*outside, ledger]
        changed[spot.vertex] = spot.outside
        return self._wrong.get(tuple(changed))

    def is_wrong(self, network: Network, ledger: Ledger, step: int) -> bool:
        """Whether `always` is false."""
        if step != self._step:
            self._step, self._wrong_in_step = step, {}
        if (is_wrong := self._wrong_in_step.get((network, ledger))) is None:
            scene = self._scene(network, ledger)
            standing = self._watch.after(Standing(), step, scene)
            self._judge.saw_sometimes |= standing.seen
            is_wrong = self._wrong_in_step[network, ledger] = standing.broken is not None
            if not (scene.was_searched or self._has_clock):
                self._wrong[_outside(network, ledger)] = is_wrong
        return is_wrong

    def has_settled(self, network: Network, ledger: Ledger, step: int) -> bool:
        """Whether `eventually` is true, or there is none."""
        if self._judge.setup.program.eventually is None:
            return True
        if (is_true := self._settled.get(_outside(network, ledger))) is None:
            scene = self._scene(network, ledger)
            is_true = self._watch.settling(Standing(), step, scene).since is not None
            if not (scene.was_searched or self._has_clock):
                self._settled[_outside(network, ledger)] = is_true
        return is_true

    def _scene(self, network: Network, ledger: Ledger) -> StateScene:
        sound = {spot.vertex: spot.local.history for spot in network if not spot.local.life.is_faulty}
        return StateScene(
            self._judge.setup,
            self._needs,
            sound,
            lambda vertex: ((packet.port, packet.data) for packet in network[vertex].inbox),
            ledger,
        )


def _outside(network: Network, ledger: Ledger) -> Outside:
    return *[spot.outside for spot in network], ledger
