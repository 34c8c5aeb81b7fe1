"""Numbers: solve the Stieltjes equation, place contours, integrate."""
