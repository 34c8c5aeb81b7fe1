"""The laws of Tracy and Widom: to any digits, and from a table in float64. Nothing here needs SymPy."""
