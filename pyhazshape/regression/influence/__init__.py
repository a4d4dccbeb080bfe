"""What each row adds to a fit: its residuals, and the robust variances that follow from them."""
