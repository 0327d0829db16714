"""Could a history's operations have happened one at a time, each at some instant between its begin and its end?

`model.py` runs the user's sequential class, and `search.py` looks for such an order. If there is none, `conflict.py`
finds the few operations that are to blame, and `timeline.py` draws them. `verdict.py` has the public function.
"""
