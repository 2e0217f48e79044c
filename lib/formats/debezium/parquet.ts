/** Debezium's envelope as the structs `before`, `after` and `source` of a Parquet file. */
import { isAmong, sameName } from '../../columns/names.js'
import { childrenOf, type DataType, type Field, sameType } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { addProblems, noProblems, quote } from '../../problems.js'
import type { ReadableFile } from '../../storage/storage.js'
import { withoutFaults } from '../chunks.js'
import { readFooter } from '../parquet/decode/footer.js'
import { type ParquetDetails, parquetSource } from '../parquet/source.js'
import type { Chunk, RowProblem, SourceFormat, SourceLayout, SourceOptions } from '../source.js'
import { connectColumns } from './avro.js'
import { typedColumn } from './columns.js'
import { Envelope, type Feed } from './envelope.js'
import { StructEvent, unwrap } from './parquet-rows.js'
import { type ConnectSchema, literalType } from './schema.js'

interface Details {
  /** The file as plain Parquet. */
  plain: SourceLayout<ParquetDetails>
  feed: Feed
  /** Of the row's columns, those that Parquet has only the literal type of. */
  schemas: (ConnectSchema | null)[]
  connector: string | undefined
}

const PARTS = ['before', 'after', 'source', 'op', 'ts_ms']

export const debeziumParquet: SourceFormat<Details> = {
  async inspect(file, options) {
    const plain = await parquetSource.inspect(file, reading(PARTS, [], options))
    const row = rowFields(file, plain.fields)
    checkKey(file, plain.fields, row, options)
    const envelope = new Envelope(options)
    let connector: string | undefined
    for (const piece of plain.pieces) {
      await parquetSource.read(file, plain, piece, reading(['source', 'op'], plain.fields, options), async (chunk) => {
        const event = new StructEvent(plain.fields, chunk)
        while (event.next()) {
          if (event.isChange() && envelope.keeps(event)) connector ??= event.source('connector') ?? undefined
        }
      })
    }
    const stated = connectColumns((await readFooter(file, plain.details.footerBytes)).metadata)
    const schemas = row.map(
      ({ name, type }) => stated.find((one) => one.field === name && isLiteral(one, type)) ?? null,
    )
    const typed = typedColumns({ schemas, connector }, options)
    const fault = typed.find((column) => column?.fault)?.fault
    if (fault) throw new RefusalError(`${file.name}: ${fault}.`, { code: 'unknown-debezium-type' })
    const own = row.map((field, index) => ({ ...field, type: typed[index]?.type ?? field.type }))
    const { feed, ...layout } = envelope.describe(file.name, own)
    const jsonFields = stated.filter(({ name }) => name === 'io.debezium.data.Json').map(({ field }) => `${field}`)
    const details = { plain: { ...plain, pieces: [] }, feed, schemas, connector }
    return { format: 'parquet', ...layout, jsonFields, pieces: plain.pieces, details }
  },

  async read(file, { details }, piece, options, onChunk) {
    const { plain } = details
    const envelope = new Envelope(options, details.feed)
    const [fields, typed] = [rowFields(file, plain.fields), typedColumns(details, options)]
    const problems = noProblems<RowProblem>()
    const onEvents = async (events: Chunk) => {
      const rows = unwrap(new StructEvent(plain.fields, events), envelope, fields, typed, options)
      const kept = options.keepBadRows ? rows : withoutFaults(rows, problems)
      if (kept.places.length > 0) await onChunk(kept)
    }
    const outcome = await parquetSource.read(file, plain, piece, reading(PARTS, plain.fields, options), onEvents)
    addProblems(problems, outcome.problems, (problem) => problem)
    return { ...outcome, problems, warnings: envelope.warnings }
  },
}

/** Options for reading only some of the envelope. Rows are taken apart into values, so chunks are kept small. */
function reading(parts: string[], fields: Field[], options: SourceOptions): SourceOptions {
  const unreadColumns = fields.map(({ name }) => name).filter((name) => !isAmong(parts, name))
  const cutNanoseconds = options.cutNanoseconds.length > 0 ? ['before', 'after'] : []
  return {
    ...options,
    unreadColumns,
    cutNanoseconds,
    keepBadRows: false,
    chunkBytes: Math.min(options.chunkBytes, 2 ** 21),
  }
}

function rowFields(file: ReadableFile, fields: Field[]): Field[] {
  const [before, after, source, op] = PARTS.map((part) => fields.find(({ name }) => sameName(name, part))?.type)
  const row = [after, before].find((type) => type?.kind === 'struct')
  if (row && op && source?.kind === 'struct') return childrenOf(row)
  throw new RefusalError(
    `${file.name} has no Debezium envelope: that is the column op, and the structs after and source. ` +
      'For flattened rows, leave out the envelope setting; scd2 init proposes others.',
    { code: 'no-envelope' },
  )
}

/** A delete's key is read from `before` into the column of `after`. */
function checkKey(file: ReadableFile, fields: Field[], row: Field[], { keyColumns }: SourceOptions): void {
  const before = fields.filter(({ name }) => sameName(name, 'before')).flatMap(({ type }) => childrenOf(type))
  const differs = ({ name, type }: Field) =>
    row.some((field) => sameName(field.name, name) && !sameType(field.type, type))
  const odd = before.find((field) => isAmong(keyColumns, field.name) && differs(field))
  if (!odd) return
  throw new RefusalError(
    `${file.name}: ${quote(odd.name)} has one type in before and another in after. Write both alike.`,
    {
      code: 'no-envelope',
    },
  )
}

function isLiteral(schema: ConnectSchema, type: DataType): boolean {
  try {
    return sameType(literalType(schema), type)
  } catch {
    return false
  }
}

function typedColumns({ schemas, connector }: Pick<Details, 'schemas' | 'connector'>, options: SourceOptions) {
  return schemas.map((schema) =>
    schema && !isAmong(options.unreadColumns, `${schema.field}`) ? typedColumn(schema, connector, options) : undefined,
  )
}
