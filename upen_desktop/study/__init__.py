"""What many samples give together: groups, calibrations and their workbook."""
