"""The rmtsym command."""
