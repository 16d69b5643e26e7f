"""Exchange with other libraries: Unified Planning, Tarski, networkx and GraphML."""
