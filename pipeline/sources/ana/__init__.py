"""The rain gauges of ANA, the national water agency: HidroWeb's exports, the inventory, and the open service."""
