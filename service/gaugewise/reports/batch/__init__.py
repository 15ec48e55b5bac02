"""The summary of a batch: as a document, and as a workbook."""
