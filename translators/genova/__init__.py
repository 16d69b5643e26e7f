"""The text files of the University of Genova AND/OR graph library."""
