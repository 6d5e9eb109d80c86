"""Hybrids and controls that are made from LUDB and a seed, with its patients' own P waves."""
