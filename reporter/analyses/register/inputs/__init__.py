"""A list of patients, checked and counted batch by batch."""
