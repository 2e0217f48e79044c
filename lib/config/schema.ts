import * as z from 'zod'
import { catalogSettings } from './catalog.js'
import { fileSettings } from './files.js'
import { MODES } from './modes.js'
import { name, names } from './parts.js'
import { pipelineSettings } from './pipeline.js'
import { rowSettings } from './rows.js'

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

/** A setting that is added has no default here: a stored configuration is used as it is, and older ones lack it. */
export const configSchema = z.strictObject({
  $schema: z.string().optional().describe('Where an editor finds this schema.'),
  key: z
    .union(
      [names.min(1, 'needs at least one column'), name.transform((one) => [one])],
      'must be a list of columns, such as [id]',
    )
    .describe('The columns that identify a row.'),
  mode: z.enum(MODES).optional().describe('Whether a batch is the whole source, some of its rows, or its changes.'),
  scope: names
    .min(1, 'needs at least one column')
    .optional()
    .describe('Key columns. A snapshot is whole for each value of these that it has.'),
  ...rowSettings,
  ...fileSettings,
  track: names.optional().describe('Only these columns start a version. All do unless given.'),
  ignore: names.default([]).describe('Not compared. A version keeps the values that it started with.'),
  overwrite: names.default([]).describe('Not compared. The current version takes the newest value.'),
  keepUnchanged: z.boolean().default(false).describe('Every observation starts a version, changed or not.'),
  fillNulls: z
    .union([z.boolean(), names], 'must be true, false or a list of columns')
    .default(false)
    .describe('Null, or a missing column, means "as before": in every column, or in these.'),
  duplicates: z.enum(['refuse', 'first', 'last']).optional().describe('Settles rows that nothing else orders.'),
  maxBadRows: z.int().min(0).max(100_000).optional().describe('Up to this many bad rows of a batch are set aside.'),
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
  ...catalogSettings,
  ...pipelineSettings,
  partitions: z.int().min(1).max(10_000).optional().describe('The number of key ranges. It never changes the result.'),
})

/** The parts of a configuration that have fields of their own, by name. The whole has the empty name. */
export const SECTIONS: Record<string, z.ZodObject | undefined> = { '': configSchema }
for (const [field, schema] of Object.entries(configSchema.shape)) {
  const inner = schema instanceof z.ZodPrefault || schema instanceof z.ZodOptional ? schema.unwrap() : schema
  if (inner instanceof z.ZodObject) SECTIONS[field] = inner
}

export type Mode = (typeof MODES)[number]

/** A configuration as users write it. */
export type ConfigInput = z.input<typeof configSchema>

/** A configuration with every default filled in. It is also a valid input. */
export type Config = Omit<z.output<typeof configSchema>, '$schema' | 'pipeline'> & {
  mode: Mode
  deletedColumn: string | null
}

export type CatalogConfig = NonNullable<Config['catalog']>

export type FileSetting = keyof typeof fileSettings
