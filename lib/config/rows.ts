/** The settings that say what a source's rows and cells mean. */
import * as z from 'zod'
import { name, names, scalar } from './parts.js'

export const rowSettings = {
  rename: z.record(z.string(), name).default({}).describe('Source name to table name.'),
  drop: names.default([]).describe('Source columns to leave out.'),
  only: z.record(z.string(), scalar.nullable()).default({}).describe('Column to value. Other rows are skipped.'),
  types: z
    .record(z.string(), z.string())
    .default({})
    .describe('Column to Iceberg type, such as long or decimal(12,2).'),
  timeColumn: name.optional().describe("The source column with each row's time."),
  sequenceColumn: name.optional().describe('The source column that orders rows which share a time.'),
  operationColumn: name.optional().describe('The source column that marks deletes.'),
  deleteValues: z.array(scalar).default(['d', 'delete']).describe('Operations that delete a key.'),
  upsertValues: z
    .array(scalar)
    .default(['i', 'u', 'c', 'r', 'insert', 'update', 'upsert'])
    .describe('Operations that carry a row.'),
  dateFormat: z.string().optional().describe('A pattern such as dd-MM-yyyy.'),
  timestampFormat: z.string().optional().describe('A pattern, or epoch-seconds, epoch-millis or epoch-micros.'),
}
