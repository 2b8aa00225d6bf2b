"""Tables as people save or type them: text to a sheet, a sheet to blocks, a block to curves."""
