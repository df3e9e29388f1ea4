"""From a plan to steps: their order, and the records that each earns."""
