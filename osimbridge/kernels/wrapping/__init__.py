"""How a segment bends over each shape. docs/wrapping.md states the mathematics."""
