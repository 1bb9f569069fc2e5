"""The kind `emulator` behind a harness: any Cortex-M program, run from reset in Unicorn."""
