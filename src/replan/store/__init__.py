"""A planner's file: its versions in SQLite, and the way from those to a problem and a plan."""
