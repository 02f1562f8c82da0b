"""Liu's power: enclosed from the equations of its arcs, or estimated for any band."""
