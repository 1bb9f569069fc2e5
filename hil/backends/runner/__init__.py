"""Runs a harness and its controller in one C process. `host` and `emulator` build on it."""
