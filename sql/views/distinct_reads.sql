SELECT id, length, copies, sequence FROM stored
