"""The kinds of limit theorem that a `CLT` can hold, each with the way in which it is derived and checked."""
