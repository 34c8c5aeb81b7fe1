"""What was asked: arguments, named statistics and models, read from text."""
