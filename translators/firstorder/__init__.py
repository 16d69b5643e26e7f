"""A cell or a graph as a lifted problem, in the actions and objects of its user."""
