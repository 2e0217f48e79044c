/** Proposes how the files are written: their dialect, their header, and an envelope around their rows. */
import { mapConcurrently } from '../concurrently.js'
import { RefusalError } from '../errors.js'
import { spareName } from '../formats/csv/header.js'
import { inspectSource } from '../formats/index.js'
import { proposeReading } from '../formats/propose.js'
import type { SourceLayout } from '../formats/source.js'
import { debezium } from '../sources/producers/debezium.js'
import { DMS_FULL_LOAD } from '../sources/producers/dms.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { ReadableFile } from '../storage/storage.js'
import type { Draft } from './draft.js'
import { spread } from './row-index.js'
import { surveyOptions } from './sheet.js'
import { fileName } from './wording.js'

interface Header {
  uri: string
  isCsv: boolean
  layout: SourceLayout
  names: string[]
}

const MAX_DIALECTS = 200
const MAX_HEADERS = 24

export async function proposeReadingOf(draft: Draft, files: ReadableFile[]): Promise<void> {
  await proposeDialect(draft, spread(files, MAX_DIALECTS))
  const some = [
    ...new Set([...files.filter(({ name }) => DMS_FULL_LOAD.test(name)).slice(0, 1), ...spread(files, MAX_HEADERS)]),
  ]
  const headers = (await mapConcurrently(some, PARALLEL_REQUESTS, (file) => headerOf(draft, file))).flat()
  if (headers.some(({ names, uri, isCsv }) => !isCsv && debezium.wrote(names, uri))) {
    draft.propose({ envelope: 'debezium' }, "Rows, operations, times, order and types come from Debezium's envelope.")
  }
  const paths = new Set(headers.flatMap(({ layout }) => (layout.format === 'json' ? (layout.details as { path: string }).path : [])))
  const [path] = paths
  if (path && paths.size === 1) draft.propose({ json: { path } }, 'Where the rows are.')
  const { columns, headerLine } = draft.config.csv
  if (!columns && !headerLine) {
    proposeNames(
      draft,
      headers.filter(({ isCsv }) => isCsv),
    )
  }
}

/** One setting serves all the files, so where they differ the newest decides. */
async function proposeDialect(draft: Draft, files: ReadableFile[]): Promise<void> {
  const { config } = draft
  const proposals = await mapConcurrently(files, PARALLEL_REQUESTS, (file) =>
    proposeReading(file, surveyOptions(config, file)),
  )
  for (const [index, { csv, reasons }] of [...proposals.entries()].reverse()) {
    for (const [field, value] of Object.entries(csv)) {
      draft.propose({ csv: { [field]: value } }, reasons[field])
      if (
        Object.hasOwn(draft.given.csv ?? {}, field) ||
        Object.entries(draft.settings.csv ?? {}).some((set) => set[0] === field && set[1] === value)
      )
        continue
      draft.doubt(
        `${fileName({ uri: files[index].name })} seems to need csv.${field}: ${value}, unlike the newer files.`,
      )
    }
  }
}

async function headerOf(draft: Draft, file: ReadableFile): Promise<Header[]> {
  try {
    const layout = await inspectSource(file, { ...surveyOptions(draft.config, file), sample: true })
    const { format, fields } = layout
    return fields.length > 0 ? [{ uri: file.name, isCsv: format === 'csv', layout, names: fields.map(({ name }) => name) }] : []
  } catch (error) {
    // It is told when the rows are read.
    if (error instanceof RefusalError) return []
    throw error
  }
}

function proposeNames(draft: Draft, headers: Header[]): void {
  const headless = headers.filter(({ names }) => looksLikeData(names))
  if (headless.length === 0) return
  const headed = headers.filter((header) => !headless.includes(header) && !DMS_FULL_LOAD.test(header.uri))
  if (headed.length >= headless.length) {
    const { names } = headed[0]
    if (headed.some((other) => other.names.join() !== names.join())) return
    if (headless.some((other) => other.names.length !== names.length)) return
    draft.propose({ csv: { columns: names } }, `${fileName(headless[0])} lacks the header that the others have.`)
    return
  }
  // The full load of AWS DMS lacks the first column of its change files.
  const lacksOperation = ({ uri, names }: Header) => DMS_FULL_LOAD.test(uri) && names[0] !== 'I'
  const width = Math.max(...headers.map((header) => header.names.length + Number(lacksOperation(header))))
  const columns = Array.from({ length: width }, (_, index) => spareName(index))
  draft.propose({ csv: { columns } }, 'The files have no header.')
  if (headers.some(lacksOperation)) draft.propose({ operationColumn: columns[0] })
  draft.doubt(
    'The first line looks like data, so the names under csv.columns are made up. ' +
      'Give the real ones with --columns, or --header-line 1 if it is a header after all.',
  )
}

/** Years and months do head columns, but then only after a column of labels. */
function looksLikeData([first = '', ...rest]: string[]): boolean {
  const isValue = (name: string) => /^-?\d+\.\d+$|\d\d:\d\d:\d\d|\w@\w+\./.test(name)
  return /^([IUD]|-?\d[-\d.:T ]*)$/.test(first) || rest.some(isValue)
}
