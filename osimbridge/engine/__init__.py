"""Batched evaluation of a lowered model. Every array here is (poses, ...), C-ordered and already checked."""
