"""Runs gmsd and talks to it over loopback. Nothing here needs pytest, so benchmarks can use it."""
