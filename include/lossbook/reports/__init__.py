"""What people read: pages, workbook and downloads, drawn from published tables only."""
