from midquantile._inference.procedure import Procedure


def suited(interval):
    """The options for an interval, with the definition that it needs."""
    return {"interval": interval, "method": Procedure(interval).entry.only_for or "mid"}
