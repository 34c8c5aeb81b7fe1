"""Text and LaTeX into expressions."""
