"""The peers that are driven from Python; each runs as a process of its own."""
