"""How the audit entries of periodic reviews read."""

SENTENCES = {
    "periodic_review.made": "{title} made for {period}",
    "periodic_review.downloaded": "Periodic review downloaded",
}
