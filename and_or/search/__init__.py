"""The native solver for lifted problems: several searches that take turns."""
