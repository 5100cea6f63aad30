"""A layout's colours and units."""

COLOURS = {"metal": "#c8793a", "metal2": "#5d9b6c", "resistors": "#3b6ea5", "bonds": "#5a5a5a"}
COLOURS |= {"vias": "#303030", "links": "#7d4b9e"}
UNITS = {"mm": 4, "um": 13, "mil": 9, "in": 1}  # with their numbers in DXF's $INSUNITS
