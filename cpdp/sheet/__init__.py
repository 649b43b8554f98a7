"""From what is drawn to what is meant: each line's role, and which regions are parts."""
