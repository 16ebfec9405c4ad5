"""Deaths, populations and rates by age, in the shapes in which they are published."""
