/* `polling` in programs.py. Macro: IS_SENT.
 *
 * SPIN is fair to processes, and netsim to each link and each timer. So each of those is a process.
 */

bool is_on_its_way = IS_SENT;
bool has_returned;

active proctype Link() {
    d_step { is_on_its_way -> is_on_its_way = false; has_returned = true }
}

/* A timeout changes nothing: the vertex just waits again. */
active proctype Timer() {
    do
    :: !has_returned
    od
}

ltl ends { <> has_returned }
