"""The Stieltjes equation, solved on its physical sheet."""
