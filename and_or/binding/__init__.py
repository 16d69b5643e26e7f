"""Solving and validating a cell together with its objects."""
