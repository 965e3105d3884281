"""What people see: tables, CSV files, plots and pages."""
