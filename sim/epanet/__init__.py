"""The kernel for pipes, pump curves and water quality."""
