"""From stored estimates to numbers, tables, figures and a PDF. Nothing here simulates."""
