"""How many pads each row of a register stands for, and their power."""
