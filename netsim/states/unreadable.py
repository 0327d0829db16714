"""The answer when a state cannot be read for certain."""


class Unreadable(Exception):
    """Its text is a noun phrase for what is in the way, such as "an object of the C type itertools._tee"."""
