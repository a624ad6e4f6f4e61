"""What an ERP's rows mean: statuses, open quantities, units, stock, names, kits. What cannot be told is asked."""
