"""Where UEs go: routes, SUMO, random draws and handover."""
