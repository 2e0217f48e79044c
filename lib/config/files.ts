/** The settings that say how a file is read. */
import * as z from 'zod'
import { names, scalar } from './parts.js'

const csv = z.strictObject({
  dialect: z
    .enum(['postgres-csv', 'postgres-text', 'mysql', 'scd2'])
    .optional()
    .describe('The program that wrote the file. Its nulls, empty text, padding and escapes are read exactly.'),
  delimiter: z
    .string()
    .regex(/^[^"\r\n]+$/, 'must not be empty, a quote or a line end')
    .optional()
    .describe('Detected unless given.'),
  encoding: z.string().min(1).optional().describe('Detected unless given.'),
  quote: z
    .string()
    .regex(/^(none|[!-/:-@[\]-`{-~])$/, 'must be one ASCII punctuation mark other than a backslash, or none')
    .optional()
    .describe('The quote character, or none. A double quote unless given.'),
  escape: z
    .enum(['"', '\\', 'none'])
    .optional()
    .describe('What comes before a quote inside quotes, or none if such quotes are bare. Detected unless given.'),
  comment: z
    .string()
    .regex(/^[^\r\n]+$/, 'must not be empty or a line end')
    .optional()
    .describe('What starts a comment line.'),
  headerLine: z.int().min(1).optional().describe('The line of the header, from 1. Detected unless given.'),
  skipFooter: z.int().min(0).max(1000).optional().describe('The number of last rows to leave out.'),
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

const zip = z.strictObject({
  files: z
    .string()
    .min(1)
    .optional()
    .describe('The files that hold the rows, such as orders_*.csv. Detected unless given.'),
})

export const fileSettings = {
  nullValues: z.array(scalar).optional().describe('Cells that mean null, in every text format.'),
  envelope: z.enum(['debezium']).optional().describe('Rows, operation, time, order and types come from this envelope.'),
  json: json.optional().describe('How JSON documents are read.'),
  xlsx: xlsx.optional().describe('How workbooks are read.'),
  zip: zip.optional().describe('How zip archives are read.'),
  csv: csv.prefault({}).describe('How CSV and TSV files are read.'),
}
