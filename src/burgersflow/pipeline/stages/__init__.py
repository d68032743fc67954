"""The stages: a file for each rule in workflow/rules/, under the rule's name.

Each has a function `run`, which takes the job, writes its files and returns a line for the log.
Planning imports the files that define a `Job`, so those import slow libraries only inside `run`.
"""
