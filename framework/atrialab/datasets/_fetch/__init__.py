"""Downloads the public databases from PhysioNet."""
