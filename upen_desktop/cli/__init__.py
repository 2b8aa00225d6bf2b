"""The `upen` command."""
