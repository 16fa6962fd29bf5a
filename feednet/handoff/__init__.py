"""What people read: the workbook to order from, the report, and their plots."""
