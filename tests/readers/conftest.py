import io
import zipfile

import pytest

from hydro.readers import ReadOptions, Upload, read_network


@pytest.fixture(scope="session")
def read():
    """Read one file's content, or a mapping of names to contents."""

    def read(files, **options):
        files = files if isinstance(files, dict) else {"data.csv": files}
        uploads = [Upload(name, data if isinstance(data, bytes) else data.encode()) for name, data in files.items()]
        return read_network(uploads, ReadOptions(**options))

    return read


@pytest.fixture(scope="session")
def rows():
    """A table as plain tuples, with dates as text and numbers to six figures."""

    def cell(value):
        if isinstance(value, float):
            return None if value != value else float(f"{value:.6g}")
        return (None if value != value else str(value)[:10]) if hasattr(value, "date") else value

    return lambda table: [tuple(map(cell, row)) for row in table.itertuples(index=False)]


@pytest.fixture(scope="session")
def said():
    """The messages of one check, run together."""
    return lambda network, name: " ".join(check.message for check in network.checks if check.check == name)


@pytest.fixture(scope="session")
def zipped():
    def zipped(files):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()

    return zipped


@pytest.fixture(scope="session")
def workbook():
    """An Excel file from sheets of rows."""

    def workbook(sheets, old=False):
        buffer = io.BytesIO()
        if old:
            import xlwt

            book = xlwt.Workbook()
            styles = {True: xlwt.easyxf(num_format_str="DD/MM/YYYY"), False: xlwt.easyxf()}
            for name, rows in sheets.items():
                sheet = book.add_sheet(name)
                for row, cells in enumerate(rows):
                    for column, cell in enumerate(cells):
                        sheet.write(row, column, cell, styles[hasattr(cell, "year")])
        else:
            import openpyxl

            book = openpyxl.Workbook()
            book.remove(book.active)
            for name, rows in sheets.items():
                sheet = book.create_sheet(name)
                for cells in rows:
                    sheet.append(cells)
        book.save(buffer)
        return buffer.getvalue()

    return workbook
