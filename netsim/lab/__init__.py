"""The viewer with a process behind it, which runs the scenario again after every edit."""
