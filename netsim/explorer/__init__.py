"""Trying every choice of the adversary and of the inputs."""
