"""The projection of a normal vector onto the orthant, in any dimension. See docs/methods.md."""
