"""Each network with several inputs, by its name in feed.network."""

from feednet.designer.multibeam.butler import BUTLER
from feednet.designer.multibeam.monopulse import MONOPULSE
from feednet.designer.multibeam.network import Network

NETWORKS: dict[str, Network] = {"monopulse": MONOPULSE, "butler": BUTLER}
