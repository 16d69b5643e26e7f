"""Cells in YAML and JSON."""

FORMAT = "and-or-cell"
VERSION = 1
