"""CSV, TSV and xlsx: nodes, edges, series and points."""
