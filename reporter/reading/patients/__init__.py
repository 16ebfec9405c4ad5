"""The rules of every other table, streamed over a list of any length."""
