"""Device drivers: a codec and a node for each device."""
