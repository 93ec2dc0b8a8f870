"""The course of one scan: check, search and test, in parallel and with progress."""
