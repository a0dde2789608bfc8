# A condition lists the keys in which it differs from the rest of the config, as the others here do.
description: Incremental redundancy, a delay of 8 and CQI every 40 slots
