"""The scene: its file, materials, ground and base stations."""
