"""What every stage speaks of: declarations, groups, age bands, estimates and notices."""
