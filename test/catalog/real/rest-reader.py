"""Answers each line, a JSON list of a REST catalog's setting, with that table's rows as PyIceberg reads them."""
import json
import sys

from pyiceberg.catalog.rest import RestCatalog


def text(value):
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


for line in sys.stdin:
    (setting,) = json.loads(line)
    try:
        rows = RestCatalog("test", uri=setting["uri"]).load_table(setting["name"]).scan().to_arrow()
        answer = {"result": [",".join(rows.column_names), *(",".join(map(text, row.values())) for row in rows.to_pylist())]}
    except Exception as error:
        answer = {"error": repr(error)}
    print(json.dumps(answer), flush=True)
