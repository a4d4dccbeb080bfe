"""What a whole fleet needs: its repairs, years of replacements, and its warranty returns."""
