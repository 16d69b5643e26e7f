"""AND/OR search over a totally ordered hierarchy, without grounding it."""
