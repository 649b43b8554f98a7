"""From parts to sheets, nested for a short cut. See docs/nesting.md."""
