"""Reading the state of a suspended program, so that a search can tell when two histories have the same future.

A wrong merge would let `explore` prove something false, and a missed one only costs time. So whatever cannot be
read for certain raises `Unreadable`. Reading runs none of the user's code, and changes nothing that it can see.

    reader          the key of a vertex: its node and its coroutine. Start here.
    values          a description of each kind of value, frames included
    contents        what an object of each built-in type holds
    liveness        which variables a frame can still read
    finalizers      whether a dead value can be forgotten
    surroundings    what was there before the vertex, and whether the code can look behind the scenes
    classes         where an object keeps its contents
    memory          what CPython does not show: a frame's stack, and a set's table

Three things are taken on trust. The program is local: it changes no object that a module or a class holds. It
does not swap keys of a dict while it loops over that dict, for which Python itself promises no result. And it
does not get at its own frames by a name that it computes.
"""
