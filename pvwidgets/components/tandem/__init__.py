"""The tandem page."""
