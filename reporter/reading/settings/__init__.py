"""The Settings sheet, and the settings that every analysis has."""
