"""Scenes, UE placement, ray tracing and SINR: the only home of Sionna RT and Mitsuba."""
