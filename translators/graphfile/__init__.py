"""Our own graph format, as YAML or JSON."""
