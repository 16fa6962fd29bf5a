"""Plots a board's top copper, edge and drill file. Run by the Python that has `pcbnew`."""

import sys

import pcbnew

board = pcbnew.LoadBoard(sys.argv[1])
pcbnew.ZONE_FILLER(board).Fill(board.Zones())
plotter = pcbnew.PLOT_CONTROLLER(board)
options = plotter.GetPlotOptions()
options.SetOutputDirectory(sys.argv[2])
options.SetUseAuxOrigin(True)
options.SetUseGerberX2format(True)
for name, layer in (("F_Cu", pcbnew.F_Cu), ("Edge_Cuts", pcbnew.Edge_Cuts)):
    plotter.SetLayer(layer)
    plotter.OpenPlotfile(name, pcbnew.PLOT_FORMAT_GERBER, name)
    plotter.PlotLayer()
plotter.ClosePlot()
drill = pcbnew.EXCELLON_WRITER(board)
drill.SetOptions(False, False, board.GetDesignSettings().GetAuxOrigin(), False)
drill.SetFormat(True)
drill.CreateDrillandMapFilesSet(sys.argv[2], True, False)
