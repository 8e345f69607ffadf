"""The course's files: a student's copy, JupyterLab opened on it, and the lessons' slides."""
