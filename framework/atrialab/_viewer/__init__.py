"""A window in which a person marks waves by eye."""
