"""Running a program in processes of its own, and finding out whether it is local."""
