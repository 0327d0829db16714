"""The problem of making many copies act as one variable."""

from netsim import Problem
from nodes.checks import register

ATOMIC_REGISTER = Problem(
    "atomic-register",
    register.check_register,
    "On an asynchronous complete graph, provide one shared variable that is 0 at first. Your input is a "
    "script: a list of operations, each ('read',) or ('write', value), with values below 65,536. Carry out "
    "each inside `with node.operation(name, *args) as call`, and set `call.result` to what a read returns. "
    "Begin the first at your start, and each other as soon as the one before has ended. After the last, "
    "decide on anything, and go on answering the others. The operations must be linearizable, and every "
    "surviving vertex must finish its script if fewer than half of the vertices crash. Messages "
    "may overtake each other.",
    requires=register.all_scripted,
    inputs=register.scripts,
    graphs=("complete:5",),
    faults=("crash:at_most=1",),
    tolerates=lambda graph, params: {"crash": (graph.n - 1) // 2},
    knows_neighbors=True,
    asynchronous=True,
    links="unordered",
)
