"""Live drawings of the physics, for the pages and the lessons."""
