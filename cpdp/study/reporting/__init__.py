"""From result rows to findings, tables, charts and diffs."""
