"""Compares methods: plans a study, runs it, scores and stores the answers, and reports."""
