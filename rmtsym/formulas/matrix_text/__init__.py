"""Text about named matrices into trees.

`statements` and `ratios` read what declares the names, and a `namespace` gives each its meaning. `grammar` and `calls`
parse the tokens from `spellings`, and work them out by the rules of `algebra` and `traces`.
"""
