"""Our speed beside that of other programs, measured in one run on one machine."""
