"""The estimate as a surface: on the pages, and as a grid."""
