/** The settings that say what a source's rows and cells mean. */
import * as z from 'zod'
import { name, names, scalar } from './parts.js'

const oneOrMore = <T extends z.ZodType>(one: T, what: string) =>
  z.union([one, z.array(one).min(1, 'must not be an empty list')], `must be ${what}, or a list of them`)

const columns = oneOrMore(name, 'a column')
const conditions = z.record(z.string(), oneOrMore(scalar.nullable(), 'a value'))
const normalizers = oneOrMore(z.enum(['trim', 'lower', 'upper']), 'trim, lower or upper')

export const rowSettings = {
  rename: z.record(z.string(), name).default({}).describe('Source name to table name.'),
  drop: names.default([]).describe('Source columns to leave out.'),
  only: conditions.default({}).describe('Column to a value or a list. Rows that do not match are skipped.'),
  except: conditions.optional().describe('Column to a value or a list. Rows that match are skipped.'),
  types: z
    .record(z.string(), z.string())
    .default({})
    .describe('Column to Iceberg type, such as long or decimal(12,2), or json.'),
  formats: z
    .record(z.string(), z.string())
    .optional()
    .describe('Column to a date pattern, epoch-days, -seconds, -millis, -micros or -nanos, base64 or hex.'),
  nullValuesIn: z
    .record(z.string(), z.array(scalar))
    .optional()
    .describe('Column to the values that mean null there alone, in any format.'),
  normalize: z.record(z.string(), normalizers).optional().describe('Column to trim, lower, upper, or a list.'),
  timeColumn: columns
    .optional()
    .describe("The source column with each row's time. Of a list, the first that is not null."),
  sequenceColumn: columns.optional().describe('The source column, or columns, that order rows which share a time.'),
  operationColumn: name.optional().describe('The source column that marks deletes.'),
  deletedAtColumn: name.optional().describe('A row with a time in this source column is a delete, at that time.'),
  deleteValues: z.array(scalar).default(['d', 'delete']).describe('Operations that delete a key.'),
  upsertValues: z
    .array(scalar)
    .default(['i', 'u', 'c', 'r', 'insert', 'update', 'upsert'])
    .describe('Operations that carry a row.'),
  beforeValues: z.array(scalar).optional().describe("Operations that carry a row's old image."),
  truncateValues: z.array(scalar).optional().describe('Operations that delete every key.'),
  fillValues: z.array(scalar).optional().describe('Cells that mean "as before".'),
  fillAbsent: z.boolean().optional().describe('A field that a row lacks, or a column that a file lacks, is as before.'),
  importTimeZone: z.string().optional().describe("The IANA zone of an imported history's times that have no offset."),
  dateFormat: z.string().optional().describe('A pattern such as dd-MM-yyyy.'),
  timestampFormat: z.string().optional().describe('A pattern, or epoch-seconds, epoch-millis or epoch-micros.'),
}
