"""What SaTScan's batch program does: a parameter file in, and the files that it asks for out."""
