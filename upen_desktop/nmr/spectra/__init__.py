"""From rows of FIDs to real spectra with their lines. Only arrays: no record is known here."""
