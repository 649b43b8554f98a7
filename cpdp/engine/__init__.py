"""The fast solver. It chooses the air moves, then an order that holds. See docs/engine.md."""
