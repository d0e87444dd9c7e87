import adders


class Rising(adders.Rising):
    pass
