"""Every setting of a job: their table, their units and limits, and machine profiles."""
