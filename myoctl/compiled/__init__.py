"""How the real-time path is compiled: kernels, and the vector type that they work on."""
