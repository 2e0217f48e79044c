import * as z from 'zod'
import { suggestName } from '../columns/names.js'
import { UsageError } from '../errors.js'
import { mistakesIn } from './mistakes.js'

const name = z.string().trim().min(1, 'must not be empty')
const names = z.array(name)
const scalar = z.union([z.string(), z.number(), z.boolean()], 'must be one value').transform(String)

const validity = z.strictObject({
  type: z.enum(['timestamp', 'timestamptz', 'date']).default('timestamp').describe('The type of the validity columns.'),
  from: name.default('valid_from').describe('The column for the start of a version.'),
  to: name.default('valid_to').describe('The column for the end of a version.'),
  openEnd: z.string().nullable().default(null).describe('The end of an open version, such as 9999-12-31.'),
  endOffset: z
    .union([z.string(), z.literal(0)], 'needs a unit, such as "1 day"')
    .transform(String)
    .default('0')
    .describe('Taken off each end, such as "1 day".'),
})

const csv = z.strictObject({
  delimiter: z
    .string()
    .regex(/^[^"\r\n]+$/, 'must not be empty, a quote or a line end')
    .optional()
    .describe('Detected unless given.'),
  encoding: z.string().min(1).optional().describe('Detected unless given.'),
  escape: z.enum(['"', '\\']).optional().describe('What comes before a quote inside quotes. Detected unless given.'),
  columns: names.min(1).optional().describe('The column names of a file that has no header.'),
  nullValues: z.array(scalar).default(['']).describe('Cells that mean null, quoted or not.'),
  trim: z.boolean().default(true).describe('Drop spaces around unquoted cells.'),
  allowShortRows: z.boolean().default(false).describe('Read missing trailing cells as null.'),
  decimalMark: z.enum(['.', ',']).optional().describe('Settles numbers such as 1,234.'),
})

export const configSchema = z.strictObject({
  $schema: z.string().optional().describe('Where an editor finds this schema.'),
  key: z
    .union(
      [names.min(1, 'needs at least one column'), name.transform((one) => [one])],
      'must be a list of columns, such as [id]',
    )
    .describe('The columns that identify a row.'),
  mode: z.enum(['snapshot', 'changes']).optional().describe('Whether a batch is the whole source or only its changes.'),
  rename: z.record(z.string(), name).default({}).describe('Source name to table name.'),
  drop: names.default([]).describe('Source columns to leave out.'),
  only: z.record(z.string(), scalar.nullable()).default({}).describe('Column to value. Other rows are skipped.'),
  types: z
    .record(z.string(), z.string())
    .default({})
    .describe('Column to Iceberg type, such as long or decimal(12,2).'),
  track: names.optional().describe('Only these columns start a version. All do unless given.'),
  ignore: names.default([]).describe('Not compared. A version keeps the values that it started with.'),
  overwrite: names.default([]).describe('Not compared. The current version takes the newest value.'),
  keepUnchanged: z.boolean().default(false).describe('Every observation starts a version, changed or not.'),
  fillNulls: z.boolean().default(false).describe('Null, or a missing column, means "as before".'),
  timeColumn: name.optional().describe("The source column with each row's time."),
  sequenceColumn: name.optional().describe('The source column that orders rows which share a time.'),
  operationColumn: name.optional().describe('The source column that marks deletes.'),
  deleteValues: z.array(scalar).default(['d', 'delete']).describe('Operations that delete a key.'),
  upsertValues: z
    .array(scalar)
    .default(['i', 'u', 'c', 'r', 'insert', 'update', 'upsert'])
    .describe('Operations that carry a row.'),
  deletes: z.enum(['close', 'flag', 'marker']).default('close').describe('How a delete is written.'),
  maxDeleteRatio: z.number().min(0).max(1).default(0.2).describe('The share of keys that a snapshot may delete.'),
  allowNewColumns: z.boolean().default(true).describe('Add columns that the table lacks.'),
  allowMissingColumns: z.boolean().default(false).describe('Read columns that a source lacks as null.'),
  validity: validity.prefault({}).describe('The columns that say when a version held.'),
  currentColumn: name
    .nullable()
    .default('is_current')
    .describe('The column that marks current versions; null for none.'),
  deletedColumn: name.nullable().optional().describe('The column that marks deletes.'),
  idColumn: name.nullable().default(null).describe('A column for a surrogate id of each version.'),
  timeZone: z.string().default('UTC').describe('The IANA zone of times with no offset, and of days.'),
  dateFormat: z.string().optional().describe('A pattern such as dd-MM-yyyy.'),
  timestampFormat: z.string().optional().describe('A pattern, or epoch-seconds, epoch-millis or epoch-micros.'),
  csv: csv.prefault({}).describe('How CSV and TSV files are read.'),
  partitions: z.int().min(1).max(10_000).optional().describe('The number of key ranges. It never changes the result.'),
})

export type Mode = 'snapshot' | 'changes'

/** A configuration as users write it. */
export type ConfigInput = z.input<typeof configSchema>

/** A configuration with every default filled in. It is also a valid input. */
export type Config = Omit<z.output<typeof configSchema>, '$schema'> & { mode: Mode; deletedColumn: string | null }

/** Checks a configuration and reports all its mistakes at once. */
export function parseConfig(written: unknown): Config {
  const input = withoutEmptyFields(written)
  const parsed = configSchema.safeParse(input)
  const issues = parsed.error?.issues ?? []
  // The rules between fields are still checked, on the fields that are well formed.
  const {
    $schema: _,
    mode,
    deletedColumn,
    ...fields
  } = parsed.data ?? configSchema.parse(wellFormedPart(input, issues))
  const config: Config = {
    ...fields,
    mode: mode ?? (fields.operationColumn ? 'changes' : 'snapshot'),
    deletedColumn: deletedColumn ?? (fields.deletes === 'close' ? null : 'is_deleted'),
  }
  const mistakes = [...issues.flatMap(describeIssue), ...mistakesIn(config)]
  if (mistakes.length > 0) throw new UsageError(`The configuration is wrong:\n  ${mistakes.join('\n  ')}`)
  return config
}

/** A field with nothing after it is as if left out, except where null means "none". */
function withoutEmptyFields(input: unknown): unknown {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) return input
  const isEmpty = (field: string, value: unknown) =>
    value === null && field in configSchema.shape && field !== 'currentColumn'
  return Object.fromEntries(Object.entries(input).filter(([field, value]) => !isEmpty(field, value)))
}

const SECTIONS: Record<string, z.ZodObject | undefined> = { '': configSchema, validity, csv }

function describeIssue(issue: z.core.$ZodIssue): string[] {
  const path = issue.path.join('.')
  if (issue.code !== 'unrecognized_keys') return [`${path || 'the top level'}: ${issue.message}`]
  const known = Object.keys(SECTIONS[path]?.shape ?? {})
  return issue.keys.map((key) => `${path ? `${path}.` : ''}${key}: no such field.${suggestName(key, known)}`)
}

function wellFormedPart(input: unknown, issues: z.core.$ZodIssue[]): object {
  const without = (section: unknown, depth: number, within: z.core.$ZodIssue[]): object => {
    if (typeof section !== 'object' || section === null || Array.isArray(section)) return {}
    const unknown = within.flatMap((issue) =>
      issue.code === 'unrecognized_keys' && issue.path.length === depth ? issue.keys : [],
    )
    const kept = Object.entries(section).flatMap(([field, value]) => {
      const inside = within.filter((issue) => issue.path[depth] === field)
      if (unknown.includes(field)) return []
      if (inside.length === 0) return [[field, value]]
      return depth === 0 && Object.hasOwn(SECTIONS, field) ? [[field, without(value, 1, inside)]] : []
    })
    return Object.fromEntries(kept)
  }
  return { key: ['(key)'], ...without(input, 0, issues) }
}
