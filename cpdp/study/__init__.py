"""What a study needs besides solving: parameters, stored files, tables, the report, and DVC."""
