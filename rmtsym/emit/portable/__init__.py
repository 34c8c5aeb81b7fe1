"""The arithmetic of exported code, written once for all languages.

These functions are copied into exported Python, and `languages/transpiler.py` writes them in the other languages. So
they keep to the part of Python that it reads, and their docstrings to ASCII. They work on arrays as on numbers: an
`if` decides for all elements at once, and `np.where` for each.
"""
