"""A power amplifier on complex samples, and the files of measured ones."""
