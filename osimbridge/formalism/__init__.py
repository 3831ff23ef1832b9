"""Lowering a description to one-axis links and functions f(q), closing loops, and the paper's calculus."""
