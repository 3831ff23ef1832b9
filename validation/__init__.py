"""The project's own evidence: the papers' experiments and the benchmarks. See docs/evidence.md."""
