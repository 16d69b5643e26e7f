"""Search in problems with numeric fluents."""
