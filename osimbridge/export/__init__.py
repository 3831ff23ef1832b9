"""What leaves: edited .osim files, result files, polynomial paths, symbolic equations."""
