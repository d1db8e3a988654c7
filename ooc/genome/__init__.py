"""Read threading, repeat resolution and scaffolding."""
