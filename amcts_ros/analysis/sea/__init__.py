"""The sea on maps and in checks."""
