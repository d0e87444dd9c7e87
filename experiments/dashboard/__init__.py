"""The web page of `gridgame dashboard`. Only `server` and `views` need the optional extra."""
