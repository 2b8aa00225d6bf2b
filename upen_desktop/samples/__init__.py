"""All of one sample held together, and the recipe that it is treated with."""
