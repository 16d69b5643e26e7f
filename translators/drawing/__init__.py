"""Pictures of graphs and their solutions, through Graphviz."""
