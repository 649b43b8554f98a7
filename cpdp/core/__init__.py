"""What goes from step to step: Layout, Sheet, CutGraph and Plan, and what they are made of."""
