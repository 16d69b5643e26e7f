"""Geometric samplers, and what turns their samples into timed plans."""
