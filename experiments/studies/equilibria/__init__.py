"""`equilibria`: the equilibria of the game whose menus are the firms' actions."""
