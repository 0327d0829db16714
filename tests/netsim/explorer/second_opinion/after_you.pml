/* `after_you` in programs.py. Macro: TIE_BREAK. */

mtype = { after_you, gone };
chan inbox[2] = [2] of { mtype };
bool has_returned[2];

active [2] proctype Vertex() {
    inbox[1 - _pid] ! after_you;
    do
    :: atomic {
        inbox[_pid] ? after_you;
        if
        :: TIE_BREAK && _pid == 0 -> inbox[1 - _pid] ! gone; break
        :: else -> inbox[1 - _pid] ! after_you
        fi
    }
    :: inbox[_pid] ? gone -> break
    od;
    has_returned[_pid] = true
}

/* SPIN takes a deadlock for a cycle that repeats one state. This tells the two apart. */
active proctype Watchdog() {
    atomic { timeout -> assert(has_returned[0] && has_returned[1]) }
}

ltl ends { <> (has_returned[0] && has_returned[1]) }
