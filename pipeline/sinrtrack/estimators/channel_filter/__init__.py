"""The channel filter: events in any order in, a forecast of the SINR out. Start at ``model``."""
