"""The input files of SaTScan."""
