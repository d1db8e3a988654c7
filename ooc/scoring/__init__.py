"""The one score by which every walk chooses its way: in `assemble`, `extend` and `resolve`."""
