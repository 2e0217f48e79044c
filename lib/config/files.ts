/** The settings that say how a file is read. */
import * as z from 'zod'
import { names, scalar } from './parts.js'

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

const json = z.strictObject({
  path: z.string().optional().describe('Where the array of rows is, such as data.items. Detected unless given.'),
})

const xlsx = z.strictObject({
  sheet: scalar.optional().describe('The name of the sheet that has the rows.'),
})

export const fileSettings = {
  nullValues: z.array(scalar).optional().describe('Cells that mean null, in every text format.'),
  envelope: z.enum(['debezium']).optional().describe('Rows, operation, time, order and types come from this envelope.'),
  json: json.optional().describe('How JSON documents are read.'),
  xlsx: xlsx.optional().describe('How workbooks are read.'),
  csv: csv.prefault({}).describe('How CSV and TSV files are read.'),
}

export type FileSetting = keyof typeof fileSettings
