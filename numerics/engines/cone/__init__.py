"""The projection of a normal vector onto the orthant, in any dimension. See docs/cone.md."""
