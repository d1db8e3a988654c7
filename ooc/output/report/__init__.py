"""`report.html`: a verdict in words, and plots with the SQL behind them."""
