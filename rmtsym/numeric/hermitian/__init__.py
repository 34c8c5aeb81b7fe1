"""The spectrum of a matrix expression Y, from the Dyson equation of z − Y."""
