"""Keeps each answer under a fingerprint of all that it depends on."""
