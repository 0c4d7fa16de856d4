"""Tables that are not delimited text: workbooks, Parquet and JSON."""

import io
import json
import math
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from cosim.data import limits
from cosim.data.formats.modelica import pick
from cosim.data.settings import ReadOptions
from cosim.data.tables.grid import split
from cosim.data.tables.layout import Sheet, find_sheet
from cosim.errors import InputError


def workbook_sheet(path: Path, raw: bytes, options: ReadOptions) -> Sheet:
    """The cells are written out as text, so that titles and units are found as in any table."""
    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(raw)).infolist()
        if not any(member.filename == "xl/workbook.xml" for member in members):
            raise InputError(
                f"{path} is an archive, not an xlsx workbook. Unpack it, or save it as xlsx or CSV."
            )
        limits.check_bytes(path, sum(member.file_size for member in members), limits.SLOW_FORMAT_BYTES)
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs write wrong ones
            pages = book.worksheets if options.sheet else list(filter(_has_numbers, book.worksheets))
            pages = pages or book.worksheets[:1]
            page = pages[pick(path, [page.title for page in pages], options.sheet, "sheet")]
            lines = []
            for row in page.iter_rows(values_only=True):
                lines.append("\t".join(map(_as_text, row)))
                limits.check_shape(path, len(lines), len(row))
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl raise many kinds
        raise InputError(f"{path} is not a whole xlsx workbook ({error}).") from error
    return find_sheet(split(path, "\n".join(lines), "\t"))


def _has_numbers(page: Any) -> bool:
    rows = page.iter_rows(max_row=300, values_only=True)
    return sum(any(_as_text(cell).lstrip("-")[:1].isdigit() for cell in row) for row in rows) > 1


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        # The exponent proves the point to be a decimal mark.
        return repr(value) if "e" in repr(value) or not math.isfinite(value) else f"{value!r}e0"
    if isinstance(value, datetime):
        # A workbook keeps times as fractions of a day, and filling a column down adds up their error.
        nearest = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return str(nearest if abs(nearest - value) < timedelta(seconds=0.01) else value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else " ".join(str(value).replace('"', "").split())


def parquet_sheet(path: Path, raw: bytes) -> Sheet:
    """Units come from the headings, or from a field's metadata `unit`, as in a result file."""
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(raw))
        limits.check_shape(path, file.metadata.num_rows, file.metadata.num_columns)
        data = file.read()
        cells = [column.combine_chunks() for column in data.columns]
        cells = [c.dictionary_decode() if pa.types.is_dictionary(c.type) else c for c in cells]
        units = [(field.metadata or {}).get(b"unit", b"").decode() for field in data.schema]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path} is not a whole Parquet file ({error}).") from error
    return Sheet(path, data.column_names, cells, np.arange(1, len(data) + 1), units)


def json_sheet(path: Path, text: str) -> Sheet:
    """The longest list of records, or set of equally long lists, anywhere in the document."""
    limits.check_bytes(path, len(text), limits.SLOW_FORMAT_BYTES)
    try:
        document = json.loads(text)
        objects = list(_objects({"": document}))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, row {error.lineno}: this is not JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is nested too deeply or holds too long a number.") from None
    candidates = [columns for each in objects for columns in _column_sets(path, each)]
    if not candidates:
        raise InputError(f"{path} holds no list of records or of values.")
    columns = max(candidates, key=lambda each: len(next(iter(each.values()))))
    cells = [pa.array(list(map(_as_text, values)), pa.large_string()) for values in columns.values()]
    scalars = [
        (key, value) for each in objects for key, value in each.items() if not isinstance(value, list | dict)
    ]
    # energy-charts gives one "unit"; Open-Meteo an object of units under the columns' names.
    units = {key: value for key, value in scalars if isinstance(value, str)}
    row_of_units = [units.get(name, units.get("unit", "") if i else "") for i, name in enumerate(columns)]
    preamble = [[key, str(value)] for key, value in scalars[:300]]
    return Sheet(path, list(columns), cells, np.arange(1, len(cells[0]) + 1), row_of_units, preamble)


def _objects(value: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield value
    for inner in value.values():
        if isinstance(inner, dict):
            yield from _objects(inner)


def _column_sets(path: Path, holder: dict[str, Any]) -> Iterator[dict[str, list[Any]]]:
    lists = {key: value for key, value in holder.items() if isinstance(value, list) and value}
    for records in lists.values():
        if all(isinstance(record, dict) for record in records):
            keys = list(dict.fromkeys(key for record in records for key in record))
            limits.check_shape(path, len(records), len(keys))
            if keys:
                yield {key: [record.get(key) for record in records] for key in keys}
    plain = {key: values for key, values in lists.items() if not isinstance(values[0], list | dict)}
    if plain:
        longest = max(map(len, plain.values()))
        limits.check_shape(path, longest, len(plain))
        yield {key: values for key, values in plain.items() if len(values) == longest}
