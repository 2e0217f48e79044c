import { python } from '../../support/python.js'
import { outputOf, scratch } from '../../support/scd2.js'

const CITIES = ['Oslo', 'Lima', 'Rome', 'Kyiv', 'Pune']

/** An export as CSV, in no key order. A third of the customers live somewhere else each day. */
export function customers(count: number, day = 1): string {
  const rowOf = (id: number) => `${id},Customer ${id},${CITIES[(id + (id % 3 === 0 ? day : 0)) % CITIES.length]}\n`
  return `id,name,city\n${Array.from({ length: count }, (_, index) => rowOf((index * 7919) % count)).join('')}`
}

/** The rows that `scd2 show` prints. No cell of these tests needs quotes. */
export async function historyOf(table: string): Promise<Record<string, string>[]> {
  const [header, ...lines] = (await outputOf(['show', table, '--format', 'csv'])).trimEnd().split('\n')
  const names = header.split(',')
  return lines.map((line) => Object.fromEntries(line.split(',').map((cell, index) => [names[index], cell])))
}

/** The history that `scd2 merge` makes of these files in a folder. */
export async function mergedLocally(files: Record<string, string>, ...flags: string[]) {
  const { table, write } = scratch()
  const sources = Object.entries(files).map(([path, text]) => write(path, text))
  await outputOf(['merge', table, ...sources, '--key', 'id', ...flags])
  return historyOf(table)
}

const READ_WITH_PYICEBERG = `
import json, os, sys
from pyiceberg.table import StaticTable
names = {"s3.endpoint": "AWS_ENDPOINT_URL", "s3.region": "AWS_REGION",
         "s3.access-key-id": "AWS_ACCESS_KEY_ID", "s3.secret-access-key": "AWS_SECRET_ACCESS_KEY"}
table = StaticTable.from_metadata(sys.argv[1], {key: os.environ[name] for key, name in names.items()})
print(json.dumps([[row[name] for name in sys.argv[2:]] for row in table.scan().to_arrow().to_pylist()], default=str))
`

/** Some columns of a table or a metadata file on S3, sorted. */
export async function rowsByPyIceberg(location: string, ...columns: string[]) {
  return JSON.parse(await python(READ_WITH_PYICEBERG, location, ...columns)).sort()
}
