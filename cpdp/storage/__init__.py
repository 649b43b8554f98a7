"""The Parquet formats: layouts, graphs, plans and results. See docs/formats.md."""
