"""The report, the plots and the workbook of a feed with several inputs."""
