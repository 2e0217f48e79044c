/** Proposes a configuration from all the batches of a source. */
import { parseConfig } from '../config/parse.js'
import type { ConfigInput } from '../config/schema.js'
import { messageOf } from '../errors.js'
import { counted, quote } from '../problems.js'
import { listSources, type SourceFile } from '../sources/batches.js'
import { debezium } from '../sources/producers/debezium.js'
import { producerOf } from '../sources/producers/index.js'
import type { Producer } from '../sources/producers/producer.js'
import { batchesOf } from '../steps/jobs.js'
import { openStorage } from '../storage/open.js'
import { proposeDates } from './dates.js'
import { Draft, type Settings } from './draft.js'
import { doubtEmptyExports, proposeBadRows, proposeForMalformed, proposeForMissingColumns } from './faults.js'
import { proposeFooters } from './footers.js'
import { proposeMeaning } from './meaning.js'
import { assemble } from './sample.js'
import { BUDGET, isNote, type Survey, surveyFiles } from './survey.js'
import { proposeTypes } from './types.js'
import { listed } from './wording.js'
import { toYaml } from './yaml.js'

export interface Proposal {
  config: ConfigInput
  /** What the rows could not settle. */
  doubts: string[]
  /** The configuration and the doubts, as a file to edit. */
  yaml: string
}

export interface ProposeOptions {
  key?: string[]
  /** Settings to start from. They are kept, and the rest are added. */
  config?: Settings
}

/** Proposes a configuration from files, folders or `s3://` sources, as `merge` takes them. */
export async function proposeConfig(
  source: string | readonly string[],
  options: ProposeOptions = {},
): Promise<Proposal> {
  return proposeFor(await listSources([source].flat(), openStorage), options)
}

export async function proposeFor(
  files: SourceFile[],
  { key, config }: ProposeOptions,
  budget = BUDGET,
): Promise<Proposal> {
  const draft = new Draft({ ...config, ...(key && { key }) })
  const survey = await surveyOneTable(draft, files, budget)
  const producer = producerIn(draft, survey)
  const { texts } = survey
  const sheets = proposeDates(draft, proposeForMalformed(draft, proposeFooters(draft, survey.sheets, texts)), texts)
  const sample = assemble(draft, { ...survey, sheets }, producer !== undefined)
  const { columns, broken } = proposeMeaning(draft, sample, producer)
  const byFile = new Map([...sheets, ...sample.batches.flatMap((batch) => batch.sheets)].map((one) => [one.file, one]))
  const batches = survey.batches.map((batch) => batch.files.flatMap((file) => byFile.get(file) ?? []))
  proposeBadRows(draft, batches, broken)
  proposeForMissingColumns(draft, sample, columns)
  proposeTypes(draft, sample, columns)
  doubtEmptyExports(draft, batches)
  try {
    batchesOf(
      files.filter((file) => !isNote(file)),
      draft.config,
      {},
    )
  } catch (error) {
    draft.doubt(messageOf(error))
  }
  const isWhole = survey.sheets.every(({ whole }) => whole) && !survey.passedOver
  if (!isWhole)
    draft.doubt('Later rows, which were not read, may repeat the key or not fit the types. A merge refuses them if so.')
  const rows = counted(
    sample.batches.reduce((sum, batch) => sum + batch.rows, 0),
    'row',
  )
  const origin = `Proposed from ${isWhole ? 'the' : 'a sample of'} ${rows} of ${counted(files.length, 'file')}${producer ? `, written by ${producer.name}` : ''}.`
  parseConfig(draft.settings)
  return { config: draft.settings as ConfigInput, doubts: draft.doubts, yaml: toYaml(draft, origin) }
}

/** Another table's truncate must never reach this one, so Debezium's table is named even where it is the only one. */
async function surveyOneTable(draft: Draft, files: SourceFile[], budget: number): Promise<Survey> {
  const survey = await surveyFiles(draft, files, budget)
  const tables = [...new Set(survey.sheets.flatMap(({ layout }) => layout.envelope?.tables ?? []))]
  if (tables.length === 0 || draft.given.only?.['source.table']) return survey
  draft.propose({ only: { 'source.table': tables[0] } }, 'Events of other tables are skipped.')
  if (tables.length === 1) return survey
  draft.doubt(
    `The files hold several tables: ${listed(tables.map(quote))}. For another, give --config a file with only: {source.table: NAME}.`,
  )
  return surveyFiles(draft, files, budget)
}

function producerIn({ config }: Draft, { sheets, texts }: Survey): Producer | undefined {
  if (config.envelope) return debezium
  for (const { file, layout, cells } of sheets.toReversed()) {
    const names = layout.fields.map(({ name }) => name)
    const operations = [...texts.distinct(cells.slice(0, 1).map((own) => own.subarray(0, 1000)))]
    const startsWithOperation = operations.length > 0 && operations.every((value) => /^[IUD]$/.test(value))
    // Under names that were made up, only the values tell.
    if (config.csv.columns && startsWithOperation) names[0] = 'Op'
    if (names[0] === 'Op' && !startsWithOperation) continue
    const producer = names.length > 0 ? producerOf(names, file.uri) : undefined
    if (producer && producer !== debezium) return producer
  }
  return undefined
}
