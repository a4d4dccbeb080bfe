"""What a report says of several modes of failure, and of one mode that is counted alone."""
