"""What the readers share: drawing curves, dashes, fills, clipping and placing."""
