"""What people look at: reports and dashboards."""
