"""Rewritings of a lifted problem that take out what a planner or a library lacks."""
