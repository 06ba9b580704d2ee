"""Tables as graphs: their layout, and the dates and numbers in their cells."""
