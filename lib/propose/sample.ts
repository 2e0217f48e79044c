/** The first rows of a source, as text. */
import { cellsOf } from '../columns/cells.js'
import { foldName } from '../columns/names.js'
import { type DataType, STRING } from '../columns/types.js'
import { RefusalError } from '../errors.js'
import { spareName } from '../formats/csv/header.js'
import type { CsvDetails } from '../formats/csv/reader.js'
import { inspectSource, readPiece } from '../formats/index.js'
import type { Chunk, SourceLayout, SourceOptions } from '../formats/source.js'
import type { SourceFile } from '../sources/batches.js'
import { fileIn } from '../storage/ranges.js'
import type { OpenStorage, ReadableFile } from '../storage/storage.js'
import { locate } from '../storage/uri.js'
import { textOf } from '../values/format.js'

export interface SampledColumn {
  name: string
  type: DataType
  texts: (string | null)[]
}

export interface SourceSample {
  layout: SourceLayout
  columns: SampledColumn[]
  /** The names are made up, because the first line is data. */
  headerless: boolean
  /** Columns whose name in the header is empty or repeated. */
  unnamed: string[]
  /** No row of the files was left out for want of room. */
  complete: boolean
  /** The first row that could not be read. */
  problem: string | undefined
}

const MAX_ROWS = 100_000
const MAX_CELLS = 1_000_000
const MAX_FILES = 50

const OPTIONS: SourceOptions = {
  csv: { nullValues: [''], trim: true, allowShortRows: false },
  expectedColumns: [],
  cutNanoseconds: [],
  unreadColumns: Array.from({ length: 1000 }, (_, index) => spareName(index)),
  pieceBytes: 2 ** 25,
  chunkBytes: 2 ** 20,
}

/** Stops a read that has given enough. */
class Enough extends Error {}

/** The first file with columns settles them. The others add their rows if they have the same. */
export async function sampleSource(files: SourceFile[], open: OpenStorage): Promise<SourceSample> {
  let sample: SourceSample | undefined
  for (const source of files.slice(0, MAX_FILES)) {
    const { root, path } = locate(source.uri)
    const file = fileIn(open(root), { ...source, path })
    const { layout, options, unnamed = [] } = await inspect(file)
    const folders = Object.entries(source.folderValues).filter(
      ([name]) => !layout.fields.some((field) => field.name === name),
    )
    const fields = [...layout.fields, ...folders.map(([name]) => ({ name, type: STRING }))]
    if (layout.fields.length === 0) continue
    const headerless = options.csv.columns !== undefined
    const columns = fields.map(({ name, type }) => ({ name, type, texts: [] }))
    sample ??= { layout, columns, headerless, unnamed, complete: files.length <= MAX_FILES, problem: undefined }
    if (namesOf(fields) !== namesOf(sample.columns)) continue
    await addRows(
      sample,
      file,
      layout,
      options,
      folders.map(([, value]) => value),
    )
    if (isFull(sample)) break
  }
  if (sample) return sample
  throw new RefusalError(`${files[0].uri} is empty, so there is nothing to propose a configuration from.`)
}

function namesOf(fields: { name: string }[]): string {
  return JSON.stringify(fields.map(({ name }) => foldName(name)))
}

function isFull({ columns }: SourceSample): boolean {
  return columns[0].texts.length >= Math.min(MAX_ROWS, MAX_CELLS / columns.length)
}

async function inspect(
  file: ReadableFile,
): Promise<{ layout: SourceLayout; options: SourceOptions; unnamed?: string[] }> {
  const layout = await inspectSource(file, OPTIONS)
  const names = layout.fields.map(({ name }) => name)
  // Nothing is decided from the values of times, so their nanoseconds may go.
  const options = { ...OPTIONS, unreadColumns: [], cutNanoseconds: names }
  if (layout.format === 'parquet') return { layout: await inspectSource(file, options), options }
  if (layout.format !== 'csv' || names.length === 0) return { layout, options }
  const { names: cells } = layout.details as CsvDetails
  if (!looksLikeData(names)) {
    const spare = names.filter((name) => name === spareName(cells.indexOf(name)))
    // A header may really have such names, and then it is read without asking for them.
    const isOwn = spare.length === 0 || (await inspectSource(file, options).then(Boolean, () => false))
    return { layout, options, unnamed: isOwn ? [] : spare }
  }
  const headerless = { ...options, csv: { ...options.csv, columns: cells.map((_, index) => spareName(index)) } }
  return { layout: await inspectSource(file, headerless), options: headerless }
}

/** Years and months do head columns, but then only after a column of labels. */
function looksLikeData([first = '', ...rest]: string[]): boolean {
  return (
    /^([IUD]|-?\d[-\d.:T ]*)$/.test(first) || rest.some((name) => /^-?\d+\.\d+$|\d\d:\d\d:\d\d|\w@\w+\./.test(name))
  )
}

async function addRows(
  sample: SourceSample,
  file: ReadableFile,
  layout: SourceLayout,
  options: SourceOptions,
  constants: (string | null)[],
): Promise<void> {
  const addChunk = async ({ columns, places }: Chunk) => {
    if (isFull(sample)) throw new Enough()
    const texts = [
      ...columns.map((column) => cellsOf(column).map((cell) => textOf(column.type, cell))),
      ...constants.map((value) => Array.from(places, () => value)),
    ]
    sample.columns.forEach((column, index) => {
      column.texts = column.texts.concat(texts[index])
    })
  }
  try {
    let start = 0
    for (const piece of layout.pieces) {
      const { end, problems } = await readPiece(file, layout, { ...piece, start, exact: true }, options, addChunk)
      sample.problem ??= problems.first[0]?.message
      start = end
    }
  } catch (error) {
    if (!(error instanceof Enough)) throw error
    sample.complete = false
  }
}
