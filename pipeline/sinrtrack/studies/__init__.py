"""One module for each table or figure: compute its numbers, then draw them."""
