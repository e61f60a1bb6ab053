"""The benchmarks of scripts/bench. Each is a module with `run(*, quick: bool) -> list[Target]`, named here."""

BENCHMARKS = {
    "amlsim": "Precision and recall of the graph rules, on simulated data",
    "assessment": "An assessment in a ledger of a million, against a request that stores one row",
    "backtest": "A back-test of 100,000 alerts, against one of 10,000",
    "dashboards": "The dashboards, the controls and the home page, with 100,000 cases and as many assessments",
    "faults": "100 faults under load, on two web servers and two workers: nothing may be lost, doubled or stuck",
    "intake": "Alerts a second in bulk, against one per transaction and against django-viewflow",
    "memory": "Peak memory of `casework load alerts`, for a file and for one ten times as long",
    "million": "The queue, search and case pages, with 100,000 cases and with a million",
    "monitoring": "All monitoring rules in batches, against a query per rule and with a ledger ten times as large",
    "packs": "A signed evidence pack, against bare WeasyPrint and against a case ten times as long",
    "pages": "The queue, search and case pages, with 10,000 cases and with 100,000",
    "tables": "Decisions a second by a compiled table, against SpiffWorkflow's own DMN engine",
    "workers": "Alerts a second with two processes taking them in, against one",
}
