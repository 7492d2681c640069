"""What every kernel is built from: the compiler's settings, SIMD packs and small linear algebra."""

from varsim.numerics.compiled.jit import inline, kernel

__all__ = ["inline", "kernel"]
