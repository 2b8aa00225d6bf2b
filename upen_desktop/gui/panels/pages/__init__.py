"""What fills the middle of the window: the plots, the summary, the series, the welcome."""
