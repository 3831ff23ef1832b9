"""Motions and results as .mot, .sto and CSV files, and as pandas tables."""
