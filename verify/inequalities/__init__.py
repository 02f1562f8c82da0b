"""An inequality or an equation over a box of parameters: its search, and its proof."""
