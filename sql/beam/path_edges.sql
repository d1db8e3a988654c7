SELECT edge FROM oriented_paths ORDER BY slot
