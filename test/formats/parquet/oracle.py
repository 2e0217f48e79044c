"""What PyArrow reads from Parquet files, in the form that `plain` in support.ts gives to cells."""
import json
import struct

import pyarrow as pa
import pyarrow.parquet as pq

NANOS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


def plain(scalar):
    kind = scalar.type
    if not scalar.is_valid:
        return None
    if isinstance(kind, pa.BaseExtensionType) or pa.types.is_dictionary(kind):
        return plain(scalar.value)
    if pa.types.is_struct(kind):
        return [plain(scalar[i]) for i in range(kind.num_fields)]
    if pa.types.is_nested(kind):
        return [plain(item) for item in scalar.values]
    if pa.types.is_date(kind):
        return str(scalar.value)
    if pa.types.is_temporal(kind):
        return str(scalar.value * NANOS[kind.unit] // 1000)
    value = scalar.as_py()
    if pa.types.is_decimal(kind):
        return str(int(format(value, "f").replace(".", "")))
    if pa.types.is_floating(kind):
        return "NaN" if value != value else struct.pack(">d", value).hex()
    if pa.types.is_integer(kind):
        return str(value)
    return value.hex() if isinstance(value, bytes) else value


def columns_of(table):
    return [[name, [plain(cell) for cell in column]] for name, column in zip(table.column_names, table.columns)]


def print_files(paths):
    print(json.dumps([columns_of(pq.ParquetFile(path, page_checksum_verification=True).read()) for path in paths]))
