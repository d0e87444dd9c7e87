"""The products, by name, in the order in which results list them."""

from gridgame.market.design.conditions import Conditions
from gridgame.market.design.system import System
from gridgame.market.products.energy import ENERGY
from gridgame.market.products.inertia import INERTIA
from gridgame.market.products.product import Product
from gridgame.market.products.reserve import RESERVE
from gridgame.market.products.spinning import SPINNING

PRODUCTS = {product.name: product for product in (ENERGY, RESERVE, INERTIA, SPINNING)}


def products_in(market: System | Conditions | None) -> dict[str, Product]:
    """Those that a market has rows, prices and columns for. With None, those of every market."""
    return {k: p for k, p in PRODUCTS.items() if not p.only_if or getattr(market, p.only_if, False)}


def system_products(market: System | Conditions | None = None) -> tuple[Product, ...]:
    """Those that are bought once for the whole system: in this market, or else in any."""
    products = PRODUCTS if market is None else products_in(market)
    return tuple([product for product in products.values() if not product.by_bus])
