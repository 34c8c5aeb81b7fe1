"""Text and LaTeX into SymPy expressions, without `eval`.

`tokens` and `latex` make tokens, which `grammar` parses with the help of `conditions`, `constructs`, `integrals` and
`matrices`. `reading` is the door to those, and `values` takes numbers and SymPy's objects too. `definitions` writes out
the user's own letters, and `statistic` and `sizes` find the f of a statistic and its power of p. `matrix_text`
does the same for named matrices.
"""
