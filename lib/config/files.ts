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

export const fileSettings = {
  csv: csv.prefault({}).describe('How CSV and TSV files are read.'),
}
