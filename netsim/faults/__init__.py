"""Bringing the faults of `netsim.model` into a real run: the seed's choices, and the engine with rounds."""
