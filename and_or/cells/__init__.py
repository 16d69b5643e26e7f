"""A cell: graphs that run side by side, with what is known of the workspace."""
