"""From a lifted problem to the ground facts, actions and methods that a plan could use."""
