"""Tables of samples, as text or in a workbook."""
