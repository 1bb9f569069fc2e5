"""The kind `host`: C firmware, compiled for this computer, behind a harness."""
