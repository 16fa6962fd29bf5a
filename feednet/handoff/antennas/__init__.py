"""What an antenna hands off: its plots, its report and its workbook."""
