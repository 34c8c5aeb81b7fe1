"""Parameters, spectra and their valid domains. No limit theorem is stated here."""
