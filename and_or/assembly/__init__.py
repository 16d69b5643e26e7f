"""Generate the AND/OR graph of a product from its bill of materials."""

from .generating import assemble
from .product import Connection, Product
from .recipes import Part, Recipe, parts, recipes

__all__ = ["Connection", "Part", "Product", "Recipe", "assemble", "parts", "recipes"]
