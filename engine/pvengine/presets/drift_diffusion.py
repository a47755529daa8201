"""Presets."""

__all__: list[str] = []
