"""The steps of read_table: bytes to text, text to cells, cells to typed columns."""
