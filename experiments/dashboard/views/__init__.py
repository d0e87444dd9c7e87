"""What the page shows, as Solara components."""
