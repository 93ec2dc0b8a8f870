"""The machinery that searches share."""
