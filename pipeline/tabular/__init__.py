"""Tables as people save them: any encoding, separator, decimal mark or date spelling, or a workbook."""
