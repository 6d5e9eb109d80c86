"""The `auto` separator's model of a few seconds of ECG. docs/methods/auto-separator.md describes it."""
