/* `alternating_bit` in programs.py, on FIFO links. Macros: ITEMS, BACKLOG, DROPS, HAS_BIT, ANSWERS_REPEATS.
 *
 * SPIN is fair to processes, and netsim to each link and each timer. So each of those is a process.
 */

chan data = [BACKLOG + 1] of { bit, byte };
chan acks = [BACKLOG + 1] of { bit };
byte acknowledged, delivered, dropped;

#define is_over (acknowledged == ITEMS && delivered == ITEMS)
/* As in netsim, the search goes no further from a state with too long a queue, and holds nothing against it. */
#define is_left_out (len(data) > BACKLOG || len(acks) > BACKLOG)
#define goes_on (!is_over && !is_left_out)

inline send_item() {
    if
    :: data ! acknowledged % 2, acknowledged
    :: dropped < DROPS -> dropped++
    fi
}

active proctype Timer() {
    atomic { send_item() }
    do
    :: atomic { goes_on && acknowledged < ITEMS -> send_item() }
    od
}

active proctype Sender() {
    bit tag;
    do
    :: atomic {
        goes_on && acknowledged < ITEMS && len(acks) > 0 ->
        acks ? tag;
        if
        :: tag == acknowledged % 2 ->
            acknowledged++;
            if
            :: acknowledged < ITEMS -> send_item()
            :: else
            fi
        :: else
        fi;
        tag = 0
    }
    od
}

active proctype Receiver() {
    bit tag;
    byte item;
    bool is_new;
    do
    :: atomic {
        goes_on && len(data) > 0 ->
        data ? tag, item;
        is_new = !HAS_BIT || tag == delivered % 2;
        if
        :: is_new -> assert(item == delivered); delivered++
        :: else
        fi;
        if
        :: is_new || ANSWERS_REPEATS ->
            if
            :: acks ! tag
            :: dropped < DROPS -> dropped++
            fi
        :: else
        fi;
        tag = 0; item = 0; is_new = false
    }
    od
}

ltl ends { <> !goes_on }
