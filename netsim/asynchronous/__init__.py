"""Programs without rounds: the same tasks and messages, with a scheduler in place of the barrier."""
