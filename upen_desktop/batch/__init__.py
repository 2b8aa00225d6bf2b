"""Many files and entries on all cores."""
