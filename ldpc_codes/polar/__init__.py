"""Polar codes with a CRC, and their list decoder. docs/methods/polar.md explains them."""
