"""An animal as the single server of a pre-emptive priority queue."""
