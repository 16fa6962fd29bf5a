"""The beams that a project asks for, which are known long before its feed is."""

from pathlib import Path

from feednet.designer.antennas.pipeline import target_of
from feednet.designer.multibeam.networks import NETWORKS
from feednet.designer.slips import refuse_slips
from feednet.project.inputs import taper_of
from feednet.project.settings import SEVERAL_INPUTS, Project
from synthesis import Taper


def targets_of(project: Project, folder: Path) -> dict[str, Taper]:
    """By the beam's name, which is empty where there is one input."""
    if project.radiator:
        return {"": target_of(project, folder)}
    refuse_slips(project, folder)
    taper = taper_of(project, folder)
    if project.feed.network not in SEVERAL_INPUTS:
        return {"": taper}
    return {each.name: each.taper for each in NETWORKS[project.feed.network].inputs(project, taper)}
