a to b.
b to c.
