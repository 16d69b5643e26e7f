"""Encodings to and from hierarchical problems, and from lifted problems to ground graphs."""
