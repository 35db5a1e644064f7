import numpy as np


class Louder:
    def __init__(self, factor=1.0):
        self.factor = factor

    def transmit(self, x, noise_var, rng):
        return x + np.sqrt(self.factor * noise_var) * rng.standard_normal(x.shape)
