"""An estimator of your own: after a surprise, move toward the MCS's threshold and a little past it.

sinrtrack run --config-dir examples/conf +estimator=nudge
"""


class Nudge:
    def __init__(self, bler, rate, margin_db):
        self.bler, self.rate, self.margin_db = bler, rate, margin_db
        self.sinr_db = 10.0

    def update(self, mcs, nack, cqi=None):
        center_db = self.bler.center_db[mcs]
        if nack:
            self.sinr_db -= self.rate * max(self.sinr_db - (center_db - self.margin_db), 0)
        else:
            self.sinr_db += self.rate * max(center_db + self.margin_db - self.sinr_db, 0)
