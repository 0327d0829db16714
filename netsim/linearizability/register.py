"""The model of one shared variable."""

from netsim.linearizability.model import ANY_RESULT


class Register:
    """A model for `netsim.linearizable`: one variable, which holds `initial` until it is first written."""

    def __init__(self, initial: object = None) -> None:
        self.value = initial

    def read(self) -> object:
        """The value."""
        return self.value

    def write(self, value: object) -> object:
        """Replace the value. The operation may have any result."""
        self.value = value
        return ANY_RESULT

    def compare_and_swap(self, expected: object, new: object) -> bool:
        """Replace the value by `new` if it equals `expected`. The result is whether it did."""
        if self.value != expected:
            return False
        self.value = new
        return True
