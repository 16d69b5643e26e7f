"""Readers for what users already have: timelines, task trees, action sequences, products."""
