"""Every feature with every model. `python -m crossing FIRST COUNT`, in tests/, runs as many seeds as you like."""
