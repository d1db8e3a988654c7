SELECT source AS edge, target AS landing, overlap AS nearest, overlap AS furthest, overlap AS best FROM links LIMIT 0
