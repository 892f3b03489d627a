"""The SimPy engine and the kernels that move water."""
