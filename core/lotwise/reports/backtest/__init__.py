"""A backtest, and the forecasts that a history gives, as sentences, tables, charts and files."""
