import { stringify } from 'yaml'
import { foldName } from '../columns/names.js'
import { typeName } from '../columns/types.js'
import type { ConfigInput } from '../config/schema.js'
import { messageOf } from '../errors.js'
import { quote } from '../problems.js'
import type { SourceFile } from '../sources/batches.js'
import { groupBatches, listSources } from '../sources/batches.js'
import { openStorage } from '../storage/open.js'
import { proposeRoles } from './roles.js'
import { type SampledColumn, type SourceSample, sampleSource } from './sample.js'
import { proposeTypes } from './types.js'

export interface Proposal {
  config: ConfigInput
  /** What the rows could not settle. */
  doubts: string[]
  /** The configuration and the doubts, as a file to edit. */
  yaml: string
}

const META_COLUMNS = ['valid_from', 'valid_to', 'is_current']

const COMMENTS: Partial<Record<keyof ConfigInput, string>> = {
  key: 'The columns that identify a row. They cannot change after the first merge.',
  mode: 'snapshot: a batch is the whole source, and a key that it lacks is deleted. changes: it holds only what changed.',
  operationColumn: 'Marks deletes.',
  timeColumn: 'When each change happened.',
  sequenceColumn: 'Orders the changes of one key that share a time.',
  rename: 'The table has columns of its own with these names.',
  drop: 'These have no name of their own in the header.',
  ignore: 'These look like times of the export. Compared, they would give every row a new version in every batch.',
  types: 'Other columns of text stay text.',
  dateFormat: 'The only order of day and month that fits all the dates.',
  csv: 'The file has no header.',
}

/** Proposes a configuration from the first rows of a file, or of the newest batch in a folder. */
export async function proposeConfig(source: string): Promise<Proposal> {
  const { files, doubts: nameDoubts } = newestBatch(await listSources([source], openStorage))
  const sample = await sampleSource(files, openStorage)
  const { headerless, unnamed } = sample
  const columns = sample.columns.filter(({ name }) => !unnamed.includes(name))
  const { types, dateFormat, doubts: typeDoubts } = proposeTypes(columns, sample.layout.decimalMark)
  const roles = proposeRoles(columns, (column) => types.get(column) ?? typeName(column.type), headerless)
  const { operation, time, sequence } = roles
  const clashing = columns.filter((column) => column !== time && META_COLUMNS.includes(foldName(column.name)))
  const nameOf = (column: SampledColumn) => (clashing.includes(column) ? `source_${column.name}` : column.name)
  const stored = [...types].filter(([column]) => ![operation, time, sequence].includes(column))
  const config = withoutEmpty({
    key: roles.key.map(nameOf),
    mode: operation || time ? 'changes' : 'snapshot',
    operationColumn: operation?.name,
    timeColumn: time?.name,
    sequenceColumn: sequence?.name,
    rename: Object.fromEntries(clashing.map((column) => [column.name, nameOf(column)])),
    drop: unnamed,
    ignore: roles.noisy.map(nameOf),
    types: Object.fromEntries(stored.map(([column, type]) => [nameOf(column), type])),
    dateFormat,
    csv: headerless ? { columns: sample.layout.fields.map(({ name }) => name) } : undefined,
  })
  const doubts = [
    ...sampleDoubts(sample),
    ...roles.doubts,
    ...typeDoubts,
    ...(clashing.length > 0 ? ['The source looks like a history already. If it is one, use scd2 import.'] : []),
    ...nameDoubts,
  ]
  const rows = sample.columns[0].texts.length
  const origin = `Proposed from ${sample.complete ? 'the' : 'the first'} ${rows} rows of ${quote(source.slice(-80))}.`
  return { config, doubts, yaml: toYaml(config, origin, doubts) }
}

function newestBatch(files: SourceFile[]): { files: SourceFile[]; doubts: string[] } {
  try {
    const batches = groupBatches(files, { mode: 'changes', timeZone: 'UTC' })
    // Beside dated files, those with no date are a full load, which lacks the columns of a feed.
    const newest = batches.findLast(({ timeSource }) => timeSource !== 'modified') ?? batches[0]
    return { files: newest.files, doubts: [] }
  } catch (error) {
    return { files: files.slice(-1), doubts: [messageOf(error)] }
  }
}

function sampleDoubts({ columns, complete, headerless, problem }: SourceSample): string[] {
  return [
    columns[0].texts.length === 0 && 'There are no rows, so only the names were judged.',
    !complete && 'Later rows may repeat the key or not fit the types. A merge refuses them if so.',
    headerless &&
      'The first line looks like data, so the names under csv.columns are made up. Replace them throughout.',
    problem && `Some rows could not be read. The first: ${problem}.`,
  ].filter((doubt) => typeof doubt === 'string')
}

function withoutEmpty(config: ConfigInput): ConfigInput {
  const isEmpty = (value: unknown) => value === undefined || Object.keys(value as object).length === 0
  return Object.fromEntries(Object.entries(config).filter(([, value]) => !isEmpty(value))) as ConfigInput
}

function toYaml(config: ConfigInput, origin: string, doubts: string[]): string {
  const unsure = doubts.length > 0 ? ['', 'Unsure:', ...doubts.map((doubt) => `- ${doubt}`)] : []
  const comment = (line: string) => `${`# ${line.replace(/[\p{Cc}\u2028\u2029]/gu, ' ')}`.trimEnd()}\n`
  const fields = Object.entries(config).map(
    ([field, value]) => comment(COMMENTS[field as keyof ConfigInput] ?? '') + stringify({ [field]: value }),
  )
  return [[origin, ...unsure].map(comment).join(''), ...fields].join('\n')
}
