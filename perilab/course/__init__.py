"""The exercises of the notebooks: one module for each lesson, one function for each check."""

from perilab.course.marking import Verdict, Wrong, check, exercise, verify

__all__ = ["Verdict", "Wrong", "check", "exercise", "verify"]
