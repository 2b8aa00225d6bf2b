"""The open work, its edits and the workers that compute for it. No widget belongs here."""
