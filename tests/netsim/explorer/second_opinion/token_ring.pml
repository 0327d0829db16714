/* nodes/token_ring.py from every start, with vertex 0 as the leader. Macros: N, K.
 *
 * The ring runs in lock step, so it is one process, and a round is one d_step.
 */

byte state[N];
byte waited[N]; /* rounds since the vertex had the token, counted to just past the limit */
bool one_token_goes_round;
hidden byte before[N], holders; /* scratch, and no part of the state */

#define LIMIT (2 * N)

inline move(v) {
    if
    :: v == 0 && before[v] == state[v] -> state[v] = (state[v] + 1) % K; waited[v] = 0
    :: v != 0 && before[v] != state[v] -> state[v] = before[v]; waited[v] = 0
    :: else -> waited[v] = (waited[v] > LIMIT -> waited[v] : waited[v] + 1)
    fi
}

/* Exactly one has the token, nobody has waited too long, and no two have waited equally long. */
inline judge() {
    holders = 0;
    one_token_goes_round = true;
    for (v : 0 .. N - 1) {
        holders = holders + (waited[v] == 0);
        one_token_goes_round = one_token_goes_round && waited[v] <= LIMIT;
        for (u : v + 1 .. N - 1) { one_token_goes_round = one_token_goes_round && waited[u] != waited[v] }
    }
    one_token_goes_round = one_token_goes_round && holders == 1
}

active proctype Ring() {
    byte u, v;
    atomic {
        for (v : 0 .. N - 1) { select (u : 0 .. K - 1); state[v] = u }
        u = 0; v = 0
    }
    do
    :: d_step {
        for (v : 0 .. N - 1) { before[v] = state[(v + N - 1) % N] }
        for (v : 0 .. N - 1) { move(v) }
        judge();
        u = 0; v = 0
    }
    od
}

ltl stabilises { <> [] one_token_goes_round }
