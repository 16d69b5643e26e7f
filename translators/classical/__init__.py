"""Graphs as classical planning tasks, and the way back for their plans."""
