"""Plan files: ours, and those that planners write for our exports."""
