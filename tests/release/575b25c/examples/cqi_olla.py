"""A scheme of your own: OLLA that corrects the latest CQI.

sinrtrack run --config-dir examples/conf +scheme=cqi_olla
"""


class CqiOlla:
    def __init__(self, bler, bler_target, step_db):
        self.bler, self.bler_target, self.step_db = bler, bler_target, step_db
        self.reported_db, self.offset_db = 10.0, 0.0

    @property
    def sinr_db(self):
        return min(max(self.reported_db + self.offset_db, -10.0), 35.0)

    def select_mcs(self):
        return self.bler.select_mcs(self.sinr_db, self.bler_target)

    def update(self, mcs, nack, cqi=None):
        if cqi is not None:
            self.reported_db = self.bler.cqi_to_sinr_db[cqi]
        up_db = self.step_db * self.bler_target / (1 - self.bler_target)
        self.offset_db = min(max(self.offset_db + (-self.step_db if nack else up_db), -20.0), 20.0)
