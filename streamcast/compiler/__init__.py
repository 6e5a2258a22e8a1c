"""How numba is driven: what it compiles, and where the result is kept. Kernels import `jit` instead."""
