"""Running stages as tasks, on threads or on a cluster."""
