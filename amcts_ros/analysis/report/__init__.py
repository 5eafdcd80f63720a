"""The forms of a report: text, CSV tables, a page and an animation."""
