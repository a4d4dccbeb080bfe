"""The parity harness: the same data through R and through pyhazshape. See docs/parity.md."""
