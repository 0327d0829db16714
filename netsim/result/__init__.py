"""What a run gives back, and its report as rows that a terminal or a page can lay out."""
