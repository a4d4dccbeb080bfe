"""The sections of a repair log and of a warranty chart."""
