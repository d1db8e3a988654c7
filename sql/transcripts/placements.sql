SELECT id, transcript, start, 0, length, 0, length FROM kept
