"""What one does with a model: simulation, tracking, force sharing, rhythms."""
