"""The products, by name, in the order in which results list them."""

from gridgame.market.products.energy import ENERGY
from gridgame.market.products.inertia import INERTIA
from gridgame.market.products.product import Product
from gridgame.market.products.reserve import RESERVE

PRODUCTS = {product.name: product for product in (ENERGY, RESERVE, INERTIA)}


def system_products() -> tuple[Product, ...]:
    """The products that are bought once for the whole system."""
    return tuple(product for product in PRODUCTS.values() if not product.by_bus)
