"""The layouts that recorders and their programs export. Each is known by its content."""
