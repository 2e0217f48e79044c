"""Writes one table in every way that PyArrow and DuckDB can, and prints the values that each file holds.

It runs after oracle.py, whose names it uses.
"""
import decimal
import random

import duckdb

folder, rows = sys.argv[1], int(sys.argv[2])
rng = random.Random(7)


def column(kind, make):
    return pa.array([None if rng.random() < 0.15 else make() for _ in range(rows)], kind)


def whole(count):
    low, high = -(2 ** (count - 1)), 2 ** (count - 1) - 1
    return lambda: rng.choice([low, high, 0, rng.randint(low, high), rng.randint(-99, 99)])


def digits(precision, scale):
    most = 10**precision - 1
    make = lambda: decimal.Decimal(f"{rng.choice([most, -most, -1, rng.randint(-most, most)])}e-{scale}")
    return column(pa.decimal128(precision, scale), make)


def text():
    return "shared " * rng.randrange(3) + "".join(rng.choices("aé😀\ufeff\0", k=rng.randrange(5)))


def several(make):
    return lambda: [None if rng.random() < 0.2 else make() for _ in range(rng.choice([0, 1, 2, 9]))]


point = pa.struct([("x", pa.uint32()), ("names", pa.list_(pa.string()))])
table = pa.table({
    **{f"int{n}": column(f"int{n}", whole(n)) for n in (8, 16, 32, 64)},
    **{f"uint{n}": column(f"uint{n}", lambda: rng.choice([2**n - 1, rng.getrandbits(n)])) for n in (8, 16, 32, 64)},
    "float16": column(pa.uint16(), lambda: rng.getrandbits(16)).view(pa.float16()),
    "float": column(pa.float32(), rng.random),
    "double": column(pa.float64(), lambda: rng.choice([-0.0, float("nan"), rng.random(), round(rng.random(), 2)])),
    "boolean": column(pa.bool_(), lambda: rng.random() < 0.3),
    "string": column(pa.string(), text),
    "json": column(pa.string(), lambda: '{"n": 12345678901234567890}').cast(pa.json_()),
    "binary": column(pa.binary(), lambda: rng.randbytes(rng.randrange(40))),
    "fixed": column(pa.binary(3), lambda: rng.randbytes(3)),
    "uuid": column(pa.uuid(), lambda: rng.randbytes(16)),
    "null": pa.nulls(rows),
    "date": column(pa.date32(), whole(20)),
    "time_ms": column(pa.time32("ms"), lambda: rng.randrange(86_400_000)),
    "time_ns": column(pa.time64("ns"), lambda: rng.randrange(86_400_000_000) * 1000),
    "at_ms": column(pa.timestamp("ms"), whole(43)),
    "at_us": column(pa.timestamp("us", "UTC"), whole(53)),
    "at_ns": column(pa.timestamp("ns"), lambda: whole(53)() * 1000),
    **{f"decimal{n}": digits(n, 1) for n in (2, 9, 18, 19, 38)},
    "list": column(pa.list_(point), several(lambda: {"x": rng.getrandbits(32), "names": several(text)()})),
    "map": column(pa.map_(pa.string(), pa.float64()), lambda: [(f"k{i}", v) for i, v in enumerate(several(rng.random)())]),
    "required": pa.array(range(rows)),
})
table = table.cast(table.schema.set(table.num_columns - 1, pa.field("required", pa.int64(), nullable=False)))

integers = ["int8", "int32", "int64", "uint64", "at_us", "required"]
encoded = lambda **names: {"use_dictionary": False, "column_encoding": {n: e for e, ns in names.items() for n in ns}}
WAYS = {
    **{codec: {"compression": codec} for codec in ("none", "snappy", "gzip", "brotli", "zstd", "lz4")},
    "plain": {"use_dictionary": False},
    "outgrown-dictionary": {"dictionary_pagesize_limit": 64},
    "version-2": {"data_page_version": "2.0", "write_page_checksum": True},
    "indexed": {"write_page_index": True},
    "row-groups": {"row_group_size": 7},
    "legacy": {"use_deprecated_int96_timestamps": True, "use_compliant_nested_type": False, "store_schema": False},
    "integer-decimals": {"store_decimal_as_integer": True},
    "delta": encoded(DELTA_BINARY_PACKED=integers, DELTA_BYTE_ARRAY=["string", "fixed", "decimal38"], RLE=["boolean"]),
    "delta-length": encoded(DELTA_LENGTH_BYTE_ARRAY=["string", "binary"]),
    "split": encoded(BYTE_STREAM_SPLIT=[*integers, "float16", "float", "double", "fixed", "decimal19"]),
}
for name, options in WAYS.items():
    pq.write_table(table, f"{folder}/{name}.parquet", data_page_size=200, write_batch_size=rows // 3, **options)
expected = dict.fromkeys(WAYS, columns_of(table))
source = table.drop_columns(["float16", "time_ns"])
# In version 2, DuckDB packs differences of 32-bit integers in 33 bits. PyArrow cannot read that.
for version in ("V1", "V2"):
    duckdb.sql(f"COPY source TO '{folder}/duckdb-{version}.parquet' (PARQUET_VERSION {version})")
    expected[f"duckdb-{version}"] = columns_of(source)
print(json.dumps(expected))
