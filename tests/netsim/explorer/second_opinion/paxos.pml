/* nodes/paxos.py on a complete graph with unordered links. Macros: N, HEEDS_ACCEPTED.
 *
 * Vertices 0 and 1 propose, once each. Vertex p has the ballot p + 1, which also serves as its value, so that 0
 * can stand for "none". What a vertex tells itself, it handles within the same step.
 */

#define PROPOSERS 2
#define ballot (p + 1)
#define is_majority(count) (2 * (count) > N)

mtype = { prepare, promise, accept, accepted, chosen };

/* Kind, proposer, acceptor, earlier ballot, value. The first three tell all messages apart, so `??` can pick
 * any one. `!!` keeps them sorted, so that the order of sending is no part of the state.
 */
chan net = [3 * PROPOSERS * (N - 1)] of { mtype, byte, byte, byte, byte };

byte promised[N], accepted_ballot[N], accepted_value[N], decision[N];
byte promises[PROPOSERS], best_ballot[PROPOSERS], best_value[PROPOSERS]; /* until it proposes */
byte proposal[PROPOSERS], acceptances[PROPOSERS];                       /* until it decides */
hidden byte v; /* for loops, and no part of the state */

inline tell_others(kind, content) {
    for (v : 0 .. N - 1) {
        if
        :: v != p -> net !! kind, p, v, 0, content
        :: else
        fi
    }
}

inline forget_promises(who) {
    promises[who] = 0; best_ballot[who] = 0; best_value[who] = 0
}

inline decide(who, what) {
    for (v : 0 .. N - 1) { assert(decision[v] == 0 || decision[v] == what) }
    decision[who] = what;
    if
    :: who < PROPOSERS -> forget_promises(who); proposal[who] = 0; acceptances[who] = 0
    :: else
    fi
}

inline take(who, what) {
    promised[who] = ballot; accepted_ballot[who] = ballot; accepted_value[who] = what
}

inline propose() {
    proposal[p] = (HEEDS_ACCEPTED && best_ballot[p] > 0 -> best_value[p] : ballot);
    tell_others(accept, proposal[p]);
    forget_promises(p);
    if
    :: ballot >= promised[p] -> take(p, proposal[p]); acceptances[p] = 1
    :: else
    fi
}

/* The events between the proposer p and another vertex a. */
proctype Arrivals(byte p, a) {
    byte earlier, value;
end:
    do
    :: d_step {
        net ?? prepare, eval(p), eval(a), _, _;
        if
        :: ballot > promised[a] ->
            promised[a] = ballot;
            net !! promise, p, a, accepted_ballot[a], accepted_value[a]
        :: else
        fi
    }
    :: d_step {
        net ?? promise, eval(p), eval(a), earlier, value;
        if
        :: proposal[p] == 0 && decision[p] == 0 ->
            promises[p]++;
            if
            :: earlier > best_ballot[p] -> best_ballot[p] = earlier; best_value[p] = value
            :: else
            fi;
            if
            :: is_majority(promises[p]) -> propose()
            :: else
            fi
        :: else
        fi;
        earlier = 0; value = 0
    }
    :: d_step {
        net ?? accept, eval(p), eval(a), _, value;
        if
        :: ballot >= promised[a] -> take(a, value); net !! accepted, p, a, 0, 0
        :: else
        fi;
        value = 0
    }
    :: d_step {
        net ?? accepted, eval(p), eval(a), _, _;
        if
        :: decision[p] == 0 ->
            acceptances[p]++;
            if
            :: is_majority(acceptances[p]) -> tell_others(chosen, proposal[p]); decide(p, proposal[p])
            :: else
            fi
        :: else
        fi
    }
    :: d_step {
        net ?? chosen, eval(p), eval(a), _, value;
        decide(a, value);
        value = 0
    }
    od
}

init {
    byte p, a;
    atomic {
        for (p : 0 .. PROPOSERS - 1) {
            tell_others(prepare, 0);
            promised[p] = ballot; promises[p] = 1;
            for (a : 0 .. N - 1) {
                if
                :: a != p -> run Arrivals(p, a)
                :: else
                fi
            }
        }
    }
    /* Promela's `timeout` means that nothing else can happen. Nothing is lost, so by then all must have decided. */
    atomic {
        timeout;
        for (a : 0 .. N - 1) { assert(decision[a] != 0) }
    }
}
