"""What is to be run: the settings, the records, the methods and the conditions."""
