"""Small tools that every layer may use: files, shapes, batches, names."""
