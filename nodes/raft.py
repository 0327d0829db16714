"""Raft: Figure 2 of Ongaro and Ousterhout, "In Search of an Understandable Consensus Algorithm" (2014).

The parts below have the headings of that figure. The program differs from it in four ways, to keep messages small
and to have something to replicate:

- A server knows the others by their ports, so no message carries `candidateId` or `leaderId`.
- AppendEntries carries one entry, or `NO_ENTRY`.
- The result of an RPC is a message of its own. That of AppendEntries says which index it is about.
- A new leader gets all its clients' commands at once. If there is no room for any, it appends an entry without a
  command (section 8 of the paper), since it could not otherwise commit the entries of earlier terms.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import netsim
from nodes import topics
from nodes.checks import raft_rules, replicated_log
from nodes.checks.raft_rules import CANDIDATE, FOLLOWER, LEADER

HEARTBEAT = 50  # ticks
ELECTION_TIMEOUT = 150  # ticks, and up to as many again


class Rpc(IntEnum):
    """A number stands for each name, since "AppendEntries" alone would take 112 of a message's 128 bits."""

    REQUEST_VOTE = 1
    REQUEST_VOTE_RESULT = 2
    APPEND_ENTRIES = 3
    APPEND_ENTRIES_RESULT = 4


class Entry(NamedTuple):
    term: int
    command: int | None


NO_ENTRY = Entry(0, None)


class Config(NamedTuple):
    """The program's parameters, which its docstring explains."""

    commands: int
    terms: int | None
    candidates: int
    heartbeats: bool
    save_vote_late: bool
    commit_old_terms: bool


# State


@dataclass
class Server:
    config: Config
    rank: int  # its place in the order of the ids, from 0
    # Persistent: `save` puts these on stable storage.
    current_term: int = 0
    voted_for: int | netsim.Port | None = None
    log: tuple[Entry, ...] = (NO_ENTRY,)  # so the first real entry has the index 1
    # Volatile. A leader also has next_index and match_index.
    commit_index: int = 0
    last_applied: int = 0
    role: str = FOLLOWER
    state_machine: list[int | None] = field(default_factory=list)  # it only notes the commands

    @property
    def last_log_index(self) -> int:
        return len(self.log) - 1

    @property
    def last_log_term(self) -> int:
        return self.log[-1].term

    @property
    def may_stand(self) -> bool:
        """In the next election. Raft itself has no such limits."""
        has_terms_left = self.config.terms is None or self.current_term < self.config.terms
        return has_terms_left and self.rank < self.config.candidates


def save(node: netsim.Node, server: Server) -> None:
    node.storage.update(current_term=server.current_term, voted_for=server.voted_for, log=server.log)


@netsim.program(
    topic=topics.REPLICATION,
    asynchronous=True,
    knows_neighbors=True,
    resolve=raft_rules.resolve,
    requires=replicated_log.servers,
    check=raft_rules.check,
    always=raft_rules.is_safe,
    eventually=replicated_log.decided_logs_agree,  # in place of halting
    sometimes=replicated_log.a_command_is_applied,
    picture=netsim.Picture("value", "badge"),
)
async def raft(node: netsim.Node, **params: Any) -> None:
    """Apply the same commands in the same order everywhere, whatever is lost, crashes or restarts.

    It needs a complete graph. A vertex's input lists the commands that its clients send if it leads; by default the
    least id has 11, 12, ..., the next 21, 22, ..., and so on. Each vertex decides on the first `commands` that it
    applies. It keeps trying for ever, and succeeds once a majority is up and their messages come in time.
    Without faults, each candidate, each entry and each heartbeat costs at most 2(n − 1) messages.

    Three parameters keep a search small, and with any of them only safety is promised: no election begins past
    term `terms`, only the `candidates` least ids begin one, and without `heartbeats` a leader never repeats itself.
    Two others put in a bug: `save_vote_late` saves a vote after the reply, and `commit_old_terms` commits an entry
    of an earlier term by counting its replicas, as in the paper's Figure 8.

    >>> netsim.run(raft, "complete:3", params={"candidates": 1}).outputs
    {0: (11, 12, 13), 1: (11, 12, 13), 2: (11, 12, 13)}
    """
    rank = sum(other < node.id for other in node.neighbor_ids)
    server = Server(Config(**params), rank, **node.storage)
    reset_election_timer(node, server)
    while True:
        if server.role == FOLLOWER:
            await follower(node, server)
        elif server.role == CANDIDATE:
            await candidate(node, server)
        else:
            await leader(node, server)


# RequestVote RPC


def on_request_vote(
    node: netsim.Node, server: Server, port: int, term: int, last_log_index: int, last_log_term: int
) -> None:
    is_up_to_date = (last_log_term, last_log_index) >= (server.last_log_term, server.last_log_index)
    vote_granted = term == server.current_term and server.voted_for in (None, port) and is_up_to_date
    if vote_granted:
        server.voted_for = port
        reset_election_timer(node, server)
    if not server.config.save_vote_late:
        save(node, server)
    node.send(port, (Rpc.REQUEST_VOTE_RESULT, server.current_term, vote_granted))
    if server.config.save_vote_late:  # the bug: a crash can come between the reply and this
        save(node, server)


# AppendEntries RPC


def on_append_entries(
    node: netsim.Node,
    server: Server,
    port: int,
    term: int,
    prev_log_index: int,
    prev_log_term: int,
    entry: Entry,
    leader_commit: int,
) -> None:
    if term == server.current_term:
        server.role = FOLLOWER
        reset_election_timer(node, server)
    success = term == server.current_term and has_entry(server, prev_log_index, prev_log_term)
    index = prev_log_index
    if success and entry != NO_ENTRY:
        index += 1
        if not has_entry(server, index, entry.term):
            server.log = (*server.log[:index], entry)  # an entry in conflict goes, with all that follow it
            save(node, server)
    if success:
        server.commit_index = max(server.commit_index, min(leader_commit, index))
        apply_committed(node, server)
    node.send(port, (Rpc.APPEND_ENTRIES_RESULT, server.current_term, success, index))


def has_entry(server: Server, index: int, term: int) -> bool:
    return 0 <= index <= server.last_log_index and server.log[index].term == term


# Rules for all servers


async def serve(node: netsim.Node, server: Server) -> Any:
    """Wait for one event, and answer it if it is a request. Return a timer or a result of this term to the role."""
    entries = tuple((entry.term, entry.command) for entry in server.log[1:])
    node.show((server.role, server.current_term, entries, server.commit_index))
    badge = raft_rules.badge(server.role, server.current_term, entries)  # noqa: F841 (the picture draws it)
    match event := await node.receive():
        case netsim.TIMER, _:
            return event
        case port, (Rpc.REQUEST_VOTE, int(term), int(last_log_index), int(last_log_term)):
            update_term(node, server, term)
            on_request_vote(node, server, port, term, last_log_index, last_log_term)
        case port, (
            Rpc.APPEND_ENTRIES,
            int(term),
            int(prev_index),
            int(prev_term),
            int(entry_term),
            int() | None as command,
            int(commit),
        ):
            update_term(node, server, term)
            on_append_entries(
                node, server, port, term, prev_index, prev_term, Entry(entry_term, command), commit
            )
        case _, (Rpc.REQUEST_VOTE_RESULT | Rpc.APPEND_ENTRIES_RESULT, int(term), *_):
            if term == server.current_term:
                return event
            update_term(node, server, term)
    return None


def update_term(node: netsim.Node, server: Server, term: int) -> None:
    if term > server.current_term:
        was_leader = server.role == LEADER
        server.current_term = term
        server.voted_for = None
        server.role = FOLLOWER
        save(node, server)
        if was_leader or not server.may_stand:  # a leader had no timer. Any other's keeps running.
            reset_election_timer(node, server)


def apply_committed(node: netsim.Node, server: Server) -> None:
    """The entries past the index `commands` have no command, and are skipped."""
    while server.last_applied < min(server.commit_index, server.config.commands):
        server.last_applied += 1
        command = server.log[server.last_applied].command
        with node.operation("apply", server.last_applied, command):
            server.state_machine.append(command)
        if server.last_applied == server.config.commands:
            node.decide(tuple(server.state_machine))


def reset_election_timer(node: netsim.Node, server: Server) -> None:
    if not server.may_stand:
        node.cancel_timer("election")
    elif server.config.terms is None:
        node.set_timer("election", ELECTION_TIMEOUT + node.rng.randrange(ELECTION_TIMEOUT))
    else:
        # A search lets a timer run out at any moment. A draw would add nothing, and keep equal states apart.
        node.set_timer("election", ELECTION_TIMEOUT + server.rank * HEARTBEAT)


# Rules for followers


async def follower(node: netsim.Node, server: Server) -> None:
    while server.role == FOLLOWER:
        if await serve(node, server) == (netsim.TIMER, "election"):
            server.role = CANDIDATE


# Rules for candidates


async def candidate(node: netsim.Node, server: Server) -> None:
    """One election. If its time runs out, the server is still a candidate, and so begins another."""
    server.current_term += 1
    server.voted_for = netsim.SELF
    save(node, server)
    reset_election_timer(node, server)
    node.broadcast((Rpc.REQUEST_VOTE, server.current_term, server.last_log_index, server.last_log_term))
    votes = {netsim.SELF}
    while server.role == CANDIDATE and len(votes) <= node.n / 2:
        match await serve(node, server):
            case port, (Rpc.REQUEST_VOTE_RESULT, _, True):
                votes.add(port)
            case netsim.TIMER, "election":
                return
    if server.role == CANDIDATE:
        with node.operation("win", server.current_term):  # so that the checker remembers every leader
            server.role = LEADER


# Rules for leaders


async def leader(node: netsim.Node, server: Server) -> None:
    node.cancel_timer("election")
    next_index = [server.last_log_index + 1] * node.degree
    match_index = [0] * node.degree
    append_commands(node, server)
    advance_commit_index(node, server, match_index)  # a lone server is a majority
    send_heartbeats(node, server, next_index)
    while server.role == LEADER:
        match await serve(node, server):
            case netsim.TIMER, "heartbeat":
                send_heartbeats(node, server, next_index)
            case port, (Rpc.APPEND_ENTRIES_RESULT, _, success, int(index)):
                if not match_index[port] < index <= server.last_log_index:
                    continue  # it is no news
                if success:
                    match_index[port] = index
                    next_index[port] = index + 1
                    advance_commit_index(node, server, match_index)
                else:
                    next_index[port] = min(next_index[port], index)  # a repeated refusal counts once
                if next_index[port] <= server.last_log_index:
                    send_append_entries(node, server, port, next_index[port])
    node.cancel_timer("heartbeat")


def append_commands(node: netsim.Node, server: Server) -> None:
    """A server's i-th command only ever goes to index i, so none is in a log twice."""
    offered = replicated_log.commands_of(node.input, server.rank, server.config.commands)
    commands = offered[server.last_log_index : server.config.commands]
    new_entries = tuple(Entry(server.current_term, command) for command in commands)
    server.log += new_entries or (Entry(server.current_term, None),)
    save(node, server)


def send_heartbeats(node: netsim.Node, server: Server, next_index: list[int]) -> None:
    """To a server that is behind, a heartbeat brings the entry that it needs next. That repairs any loss."""
    for port in node.ports:
        send_append_entries(node, server, port, next_index[port])
    if server.config.heartbeats:
        node.set_timer("heartbeat", HEARTBEAT)


def send_append_entries(node: netsim.Node, server: Server, port: int, next_index: int) -> None:
    term, leader_commit = server.current_term, server.commit_index
    prev_log_index = next_index - 1
    prev_log_term = server.log[prev_log_index].term
    entry_term, command = server.log[next_index] if next_index <= server.last_log_index else NO_ENTRY
    node.send(
        port, (Rpc.APPEND_ENTRIES, term, prev_log_index, prev_log_term, entry_term, command, leader_commit)
    )


def advance_commit_index(node: netsim.Node, server: Server, match_index: list[int]) -> None:
    for index in range(server.commit_index + 1, server.last_log_index + 1):
        replicas = 1 + sum(matched >= index for matched in match_index)
        may_count = server.log[index].term == server.current_term or server.config.commit_old_terms
        if replicas > node.n / 2 and may_count:
            server.commit_index = index
    apply_committed(node, server)
