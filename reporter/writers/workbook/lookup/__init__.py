"""The Look-up: choose a group and a time already reached, and read the outlook from there."""
