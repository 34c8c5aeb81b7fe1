"""Central limit theorems for eigenvalue statistics: derived, cross-checked and emitted."""

__version__ = "0.1.0"
