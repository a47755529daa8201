"""The cell page: a stack builder, and the views that follow it."""
