"""A formula is data: it is read by the grammar here, and no part of it is ever run as Python."""
