"""A config key in words and units, for the axis of a plot."""

# By the end of a key's name.
UNITS = {
    "db": "dB",
    "dbm": "dBm",
    "deg": "degrees",
    "ghz": "GHz",
    "hz": "Hz",
    "k": "K",
    "khz": "kHz",
    "m": "m",
    "mhz": "MHz",
    "mps": "m/s",
    "ms": "ms",
    "ns": "ns",
    "s": "s",
    "slots": "slots",
}
WORDS = {
    word: word.upper() for word in ("bler", "bs", "cbs", "cqi", "harq", "mcs", "sinr", "snr", "tdd", "ue")
}
WORDS |= {
    "ues": "UEs",
    "alpha": "α",
    "beta": "β",
    "eta": "η",
    "epsilon": "ε",
    "mu": "μ",
    "doppler": "Doppler",
}
# Keys whose names do not say it all.
LABELS = {
    "feedback.cqi_noise": "CQI error (steps)",
    "feedback.cqi_period": "CQI period (slots)",
    "feedback.delay": "Feedback delay (slots)",
    "link.believed_cbs": "Believed code block size (bits)",
    "link.true_cbs": "True code block size (bits)",
    "num_slots": "Length of a trace (slots)",
    "radio.carrier_ghz": "Carrier frequency (GHz)",
    "studies.replay_delay": "Delay of the replayed feedback (slots)",
    "traces.doppler_hz": "Doppler frequency (Hz)",
    "traces.mean_db": "Mean SINR (dB)",
    "ues.count": "Number of UEs",
    "ues.speed_mps": "UE speed (m/s)",
}


def key_label(key: str) -> str:
    """Most keys end in their unit.

    >>> key_label("scheme.olla_1.step_db")
    'Step of olla_1 (dB)'
    """
    if key in LABELS:
        return LABELS[key]
    parts = key.lstrip("+").split(".")
    words = parts[-1].split("_")
    unit = f" ({UNITS[words.pop()]})" if len(words) > 1 and words[-1] in UNITS else ""
    text = " ".join(WORDS.get(word, word if index else word.capitalize()) for index, word in enumerate(words))
    owner = f" of {parts[1]}" if parts[0] in ("scheme", "estimator") and len(parts) > 2 else ""
    return text + owner + unit
