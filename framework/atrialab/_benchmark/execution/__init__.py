"""Runs methods in supervised processes."""
