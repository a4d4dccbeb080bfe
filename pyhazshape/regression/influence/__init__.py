"""What each row adds to a fit: its residuals and pairs, and the variances that follow from them."""
