"""Behaviour trees: one tree for a graph or a cell, as XML and in py_trees; and XML as a graph."""
