"""From stored answers to the tables of a run."""
