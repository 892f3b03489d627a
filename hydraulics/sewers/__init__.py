"""Sewers: rain and sewage flows, part-full pipes, networks and lift stations."""
