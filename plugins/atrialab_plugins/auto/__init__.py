"""The default method: its detector, its separator, and `matched`."""
