"""Text into expressions, numbers and conditions, without eval."""
