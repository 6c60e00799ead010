"""From bytes to cells: text, workbooks, MATLAB and DataFrames, each as a grid of text."""
