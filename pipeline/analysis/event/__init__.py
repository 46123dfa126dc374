"""One spell of weather: what it brought to the stations and to an area, and how rare that was."""
