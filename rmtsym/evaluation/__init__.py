"""The values of formulas to any digits. Those of series and integrals carry an estimated error, and say so."""
