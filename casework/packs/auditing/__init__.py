"""The auditor's page: finding cases, drawing a sample of them, and getting their packs as one ZIP."""
