"""The order and the directions of a fill's spans, by the time that the head takes between them."""
