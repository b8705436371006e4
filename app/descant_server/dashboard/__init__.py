"""Pages and plots: the dashboard, the report and a notebook's view of a study."""
