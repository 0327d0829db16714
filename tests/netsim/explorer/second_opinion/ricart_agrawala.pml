/* nodes/ricart_agrawala.py on a complete graph with FIFO links. Macros: N, ENTRIES, TIE_BREAK.
 *
 * Each event is one d_step, as it is one step in netsim. A variable is set to 0 as soon as nothing will read it
 * again, so that states which differ only in their past are one state.
 */

mtype = { request, reply };

/* A link holds at most one request and one reply. A third message would block a d_step, which SPIN reports. */
chan links[N * N] = [2] of { mtype, byte };
#define link(from, to) links[(from) * N + (to)]

byte left[N];     /* entries still to finish */
byte clock[N];
byte stamp[N];    /* of the vertex's own request */
byte missing[N];  /* how many replies */
byte deferred[N]; /* a bit for each vertex that waits for a reply */
byte inside;      /* how many vertices are in the critical section */
hidden byte v;    /* for loops, and no part of the state */

#define is_critical(me) (left[me] > 0 && missing[me] == 0)
#define is_older(me, other, theirs) (stamp[me] < theirs || (TIE_BREAK && stamp[me] == theirs && me < other))

inline ask(me) {
    stamp[me] = clock[me] + 1;
    clock[me] = (left[me] > 1 -> stamp[me] : 0);
    missing[me] = N - 1;
    for (v : 0 .. N - 1) {
        if
        :: v != me -> link(me, v) ! request, stamp[me]
        :: else
        fi
    }
}

/* The events of one link: its first message arrives. */
proctype Arrivals(byte other, me) {
    mtype kind;
    byte theirs;
end:
    do
    :: d_step {
        link(other, me) ? kind, theirs;
        if
        :: kind == reply ->
            missing[me]--;
            if
            :: missing[me] == 0 -> inside++; stamp[me] = 0; assert(inside == 1)
            :: else
            fi
        :: kind == request ->
            if
            :: left[me] > 1 && theirs > clock[me] -> clock[me] = theirs
            :: else
            fi;
            if
            :: is_critical(me) || (left[me] > 0 && is_older(me, other, theirs)) ->
                deferred[me] = deferred[me] | (1 << other)
            :: else -> link(me, other) ! reply, 0
            fi
        fi;
        kind = 0; theirs = 0
    }
    od
}

/* The timeout: a vertex leaves the critical section, at any moment. */
proctype Leaving(byte me) {
end:
    do
    :: d_step {
        is_critical(me);
        inside--; left[me]--;
        for (v : 0 .. N - 1) {
            if
            :: deferred[me] & (1 << v) -> link(me, v) ! reply, 0
            :: else
            fi
        }
        deferred[me] = 0;
        if
        :: left[me] > 0 -> ask(me)
        :: else
        fi;
        skip /* a loop may not jump to the very end of a d_step */
    }
    od
}

init {
    byte me, other;
    atomic {
        for (me : 0 .. N - 1) {
            d_step { left[me] = ENTRIES; ask(me); skip }
            run Leaving(me);
            for (other : 0 .. N - 1) {
                if
                :: other != me -> run Arrivals(other, me)
                :: else
                fi
            }
        }
    }
    /* Promela's `timeout` means that nothing else can happen. By then everyone must have had every turn. */
    atomic {
        timeout;
        for (me : 0 .. N - 1) { assert(left[me] == 0) }
    }
}
