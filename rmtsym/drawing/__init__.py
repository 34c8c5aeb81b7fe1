"""Random matrices at a finite size, drawn as the user described them. Nothing here knows a limit theorem."""
