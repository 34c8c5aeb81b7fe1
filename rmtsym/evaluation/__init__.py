"""The values of formulas to any digits, in ball arithmetic. A series or an integral has an estimated radius."""
