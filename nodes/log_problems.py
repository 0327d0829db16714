"""The problem of keeping copies of a service in step."""

from netsim import Problem
from nodes.checks import replicated_log

REPLICATED_LOG = Problem(
    "replicated-log",
    replicated_log.check_replicated_log,
    "On an asynchronous complete graph, each vertex's input is a list of commands, which are numbers below "
    "2^16. All vertices must apply the same commands in the same order: any of those in the inputs, but none "
    "twice. To apply your i-th command, counting from 1, write `with node.operation('apply', i, command): "
    "pass`. That cannot be taken back, even by a crash, though after a restart you may apply the same ones "
    "again. Once you have applied `commands` of them (default 3), decide on the list of those. If more than "
    "half of the vertices are up at the end, each of those must have decided, so use timers and keep trying.",
    resolve=replicated_log.with_commands,
    params=replicated_log.any_commands,
    requires=replicated_log.servers_with_inputs,
    inputs=replicated_log.rival_commands,
    faults=("crash:at_most=1",),
    tolerates=lambda graph, params: {"crash": (graph.n - 1) // 2},
    graphs=("complete:5",),
    always=replicated_log.applied_commands_agree,
    eventually=replicated_log.decided_logs_agree,  # in place of halting
    sometimes=replicated_log.a_command_is_applied,
    knows_neighbors=True,
    asynchronous=True,
)
