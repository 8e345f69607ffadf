"""Marking a class: the workings of `ecglab grade`. Nothing here is public.

`batch` leads. `collect` finds the notebooks, `members` says whose they are, the `marker` has
`execute` run them, `totals` says which of the `results` counts, and `export` fills the output
`folder`. `watch` and `gradescope` use the same `marker`.
"""

__all__: list[str] = []
