"""Several recordings, or folders of them, with one table."""
