"""What the components share: theme, controls, forms, plots and live updates."""
