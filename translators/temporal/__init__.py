"""Scheduling problems as PDDL 2.1 and Unified Planning, with plans mapped back."""
