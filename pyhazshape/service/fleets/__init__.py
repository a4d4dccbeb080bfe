"""The commands for logs of repairs and for warranty charts."""
