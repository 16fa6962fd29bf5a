"""What people read: workbook, report and plots."""
