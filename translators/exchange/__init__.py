"""Exchange with other libraries: Unified Planning, Tarski, networkx, GraphML and DOT."""
