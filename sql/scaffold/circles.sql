SELECT scaffold FROM ends WHERE reason = reason('circle') AND side = 1
