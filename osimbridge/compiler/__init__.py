"""How kernels become machine code: types, compiling with numba, and the cache. It knows nothing of mechanics."""
