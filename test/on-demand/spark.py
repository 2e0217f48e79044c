"""Runs each line of standard input as Spark SQL, and answers with a line of JSON."""
import json
import sys

from pyspark.sql import SparkSession

ICEBERG = "org.apache.iceberg:iceberg-spark-runtime-4.0_2.13:1.10.1"

warehouse, rest, nessie = sys.argv[1:]


def catalog(name, **properties):
    prefix = f"spark.sql.catalog.{name}"
    given = {"cache-enabled": "false", **properties}
    return {prefix: "org.apache.iceberg.spark.SparkCatalog", **{f"{prefix}.{key}": value for key, value in given.items()}}


settings = {
    "spark.jars.packages": ICEBERG,
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.warehouse.dir": warehouse,
    "spark.sql.extensions": "org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions",
    **catalog("lake", type="hadoop", warehouse=warehouse),
    **catalog("rest", type="rest", uri=rest),
    **catalog("nessie", type="nessie", uri=nessie, warehouse=warehouse),
}
spark = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
spark.sparkContext.setLogLevel("ERROR")

for statement in sys.stdin:
    try:
        answer = {"rows": [row.asDict() for row in spark.sql(statement).collect()]}
    except Exception as error:
        answer = {"error": str(error)}
    print(json.dumps(answer, default=str), flush=True)
