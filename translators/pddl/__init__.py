"""The syntax of PDDL and HDDL: reading and writing domains and problems."""
