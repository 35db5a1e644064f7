"""Vector (SIMD) arithmetic for kernels, and the only code that touches Numba's private names.

``formulas`` has the one vector type and explains how to write with it. ``lanes`` has its general operations,
``rows`` those on eight doubles, ``integers`` those on 16 and 8 bits, ``complexes`` those on complex numbers, and
``elementary`` has exp and log. ``control`` gives formulas loops and branches.
``kernel_cache`` keeps compiled kernels on disk.
"""
