"""The numeric side: solve the Stieltjes equation, place contours, and integrate the kernels."""
