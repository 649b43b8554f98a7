"""Clocks, files, arrays and child processes. Nothing here knows of cutting."""
