"""Result records in, pages and tables out. Nothing here computes a statistic."""
