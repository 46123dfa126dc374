"""The portal client, and the readers of INMET's file formats."""
