"""The extensions that are built from csrc. `atrialab.kernels` is their face."""
