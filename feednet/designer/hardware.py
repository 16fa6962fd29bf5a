"""What a feed and an antenna have in common: a circuit on boards, with parts that take power."""

from typing import Protocol

from feednet.board.geometry import Board
from feednet.network.dissipation import Dissipation
from feednet.network.microstrip import Medium
from feednet.network.netlist import Netlist
from feednet.parts.entries import Connector, Package
from feednet.project.settings import Project


class Hardware(Protocol):
    @property
    def project(self) -> Project: ...
    @property
    def medium(self) -> Medium: ...
    @property
    def circuit_medium(self) -> Medium: ...
    @property
    def netlist(self) -> Netlist: ...
    @property
    def boards(self) -> tuple[Board, ...]: ...
    @property
    def connector(self) -> Connector | None: ...
    @property
    def package(self) -> Package: ...
    @property
    def dissipation(self) -> dict[str, Dissipation]: ...
    @property
    def has_attenuators(self) -> bool: ...
