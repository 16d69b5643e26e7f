"""Search in problems with durative actions and timed effects."""
