"""For each lesson, WRONG = {exercise: [(a wrong answer, words of its hint), ...]}."""
