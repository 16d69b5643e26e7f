"""Task-and-motion planners. All take the same scenes and samplers, and pass the same replay."""
