SELECT name, seconds FROM stages
