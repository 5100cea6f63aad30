"""A KiCad board's or footprint's copper. A point is x + jy in metres, with y upwards."""
