import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll } from 'vitest'
import { type Cell, cellsOf, columnOf } from '../../../lib/columns/cells.js'
import { concatRows } from '../../../lib/columns/gather.js'
import { childrenOf, type DataType, type Field, parseType, SIMPLE_KINDS } from '../../../lib/columns/types.js'
import { parquetSource } from '../../../lib/formats/parquet/source.js'
import type { Chunk, RowProblem, SourceOptions } from '../../../lib/formats/source.js'
import type { ByteRange } from '../../../lib/storage/storage.js'
import { python } from '../../support/python.js'
import { seeded } from '../../support/random.js'
import { optionsOf } from '../text/read.js'

const ORACLE = readFileSync(new URL('oracle.py', import.meta.url), 'utf8')

/** Runs a script that has `sys`, `json`, `pa`, `pq` and the oracle's functions, and parses what it prints. */
export async function withArrow(script: string, ...args: string[]) {
  return JSON.parse((await python(`${ORACLE}\nimport sys\n${script}`, ...args)) || 'null')
}

export function readWithArrow(...paths: string[]) {
  return withArrow('print_files(sys.argv[1:])', ...paths)
}

export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'scd2-parquet-'))
  afterAll(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** A file in memory that records its requests. */
export function memoryFile(bytes: Uint8Array, gapBytes = 0) {
  const requests: ByteRange[] = []
  return {
    name: 'data.parquet',
    size: bytes.length,
    gapBytes,
    requests,
    fetched: () => requests.reduce((sum, { start, end }) => sum + end - start, 0),
    async read({ start, end }: ByteRange) {
      if (!(start >= 0 && start <= end && end <= bytes.length))
        throw new Error(`Read ${start}..${end} of ${bytes.length}`)
      requests.push({ start, end })
      return new Uint8Array(bytes.subarray(start, end))
    },
  }
}

/** Reads every piece of a source. Places are counted from the start of the file. */
export async function readSource(bytes: Uint8Array, given: Partial<SourceOptions> = {}) {
  const [file, options] = [memoryFile(bytes), optionsOf({ chunkBytes: 2 ** 24, ...given })]
  const layout = JSON.parse(JSON.stringify(await parquetSource.inspect(file, options)))
  const fields: Field[] = layout.fields
  const chunks: Chunk[] = []
  const problems: RowProblem[] = []
  let [before, total] = [0, 0]
  for (const piece of layout.pieces) {
    const outcome = await parquetSource.read(file, layout, piece, options, async ({ columns, places }) => {
      chunks.push({ columns, places: places.map((place) => before + place) })
    })
    problems.push(...outcome.problems.first.map(({ place, message }) => ({ place: before + place, message })))
    total += outcome.problems.total
    before += outcome.places
  }
  const columns = concatRows(
    fields.map(({ type }) => type),
    chunks.map((chunk) => chunk.columns),
  )
  return { file, layout, fields, chunks, columns, problems, total }
}

/** Columns as `oracle.py` prints them. */
export function plainColumns({ fields, columns }) {
  return fields.map(({ name, type }, index) => [name, cellsOf(columns[index]).map((cell) => plain(cell, type))])
}

function plain(cell: Cell, type: DataType) {
  if (cell === null || typeof cell === 'boolean' || typeof cell === 'string') return cell
  if (cell instanceof Uint8Array) return Buffer.from(cell).toString('hex')
  if (Array.isArray(cell)) {
    const fields = childrenOf(type)
    if (type.kind === 'map') return cell.map((entry) => plain(entry, { kind: 'struct', fields }))
    return cell.map((child, index) => plain(child, fields[index % fields.length].type))
  }
  if ((type.kind !== 'float' && type.kind !== 'double') || Number.isNaN(cell)) return String(cell)
  return Buffer.from(Float64Array.of(Number(cell)).buffer)
    .reverse()
    .toString('hex')
}

/** A field of every type, with ids from 1 up. */
export function everyField(): Field[] {
  let id = 0
  const field = (name: string, type: DataType | string) => ({
    id: ++id,
    name,
    type: typeof type === 'string' ? parseType(type) : type,
  })
  const list = (type) => ({ kind: 'list', element: field('element', type) })
  const map = (key, value) => ({ kind: 'map', key: field('key', key), value: field('value', value) })
  const struct = (members) => ({ kind: 'struct', fields: Object.entries(members).map(([k, v]) => field(k, v)) })
  return [
    ...SIMPLE_KINDS.map((kind) => field(kind, kind)),
    ...[9, 10, 18, 19, 38].map((digits) => field(`decimal${digits}`, `decimal(${digits},2)`)),
    field('numbers', list('long')),
    field('point', struct({ x: 'double', label: 'string', flag: 'boolean' })),
    field('tags', map('string', 'decimal(5,1)')),
    field('deep', list(struct({ grid: list(list('string')), by: map('int', struct({ id: 'uuid' })) }))),
  ]
}

/** Random columns. With few `distinct` values they suit a dictionary. */
export function randomColumns(fields: Field[], rows: number, { seed = 1, distinct = 2 ** 30, nullsIn = 8 } = {}) {
  const random = seeded(seed)
  const cell = (type: DataType, nullable = true): Cell => {
    if (nullable && nullsIn > 0 && random(nullsIn) === 0) return null
    if (type.kind === 'struct') return type.fields.map((field) => cell(field.type))
    if (type.kind === 'list') return Array.from({ length: random(4) }, () => cell(type.element.type))
    if (type.kind !== 'map') return primitive(type, random(distinct))
    const keys = new Set(Array.from({ length: random(3) }, () => cell(type.key.type, false)))
    return [...keys].map((key) => [key, cell(type.value.type)])
  }
  return fields.map(({ type }) =>
    columnOf(
      type,
      Array.from({ length: rows }, () => cell(type)),
    ),
  )
}

function primitive(type: DataType, seed: number): Cell {
  const random = seeded(Math.imul(seed, 2654435761))
  const bytes = (length: number) => Uint8Array.from({ length }, () => random(256))
  const big = (limit: bigint) => BigInt(`0x${Buffer.from(bytes(17)).toString('hex')}`) % limit
  const signed = (limit: bigint) => big(2n * limit - 1n) - limit + 1n
  switch (type.kind) {
    case 'boolean':
      return random(2) === 0
    case 'int':
      return random(2 ** 32) - 2 ** 31
    case 'date':
      return random(40_000) - 10_000
    case 'long':
      return signed(2n ** 63n)
    case 'float':
    case 'double':
      return [Number.NaN, -0, 0, Number.POSITIVE_INFINITY][random(30)] ?? (random(2 ** 30) - 2 ** 29) / 7
    case 'time':
      return big(86_400_000_000n)
    case 'string':
      return Array.from({ length: random(12) }, () => ['a', 'Z', ' ', 'é', '\uFEFF', '😀', '\0'][random(7)]).join('')
    case 'uuid':
      return bytes(16)
    case 'binary':
      return bytes(random(20))
    case 'decimal':
      return signed(10n ** BigInt(type.precision))
    default:
      return signed(10n ** 16n)
  }
}

/** The files of samples.py by name, each with the columns that were written to it. */
export async function writeSamples(folder: string, rows: number) {
  const files = await withArrow(readFileSync(new URL('samples.py', import.meta.url), 'utf8'), folder, String(rows))
  return Object.entries(files).map(([name, expected]) => ({
    name,
    expected,
    bytes: readFileSync(join(folder, `${name}.parquet`)),
  }))
}
