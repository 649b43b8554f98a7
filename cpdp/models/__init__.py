"""The paper's formulations in Pyomo. docs/models.md maps each equation to its code."""
