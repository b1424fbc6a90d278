"""Programs and plans in Excel workbooks and CSV files."""

from bidplan.formats.sheets.plans import plan_csv, plan_workbook, read_plan
from bidplan.formats.sheets.reader import read_program
from bidplan.formats.sheets.writer import write_program

__all__ = ["plan_csv", "plan_workbook", "read_plan", "read_program", "write_program"]
