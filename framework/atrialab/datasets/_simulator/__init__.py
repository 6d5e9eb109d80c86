"""A twelve-lead ECG made from atrial and ventricular dipoles."""
