"""The one table reader: text, then a `Grid` of cells, a `Sheet` of columns, and a `Table` of numbers."""
