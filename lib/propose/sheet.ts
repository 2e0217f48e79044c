/** Reads one file's rows, as far as a budget goes. */
import { type Field, STRING } from '../columns/types.js'
import type { Config } from '../config/schema.js'
import { RefusalError } from '../errors.js'
import { readInTurn } from '../formats/in-turn.js'
import { inspectSource } from '../formats/index.js'
import type { Chunk, SourceLayout, SourceOptions } from '../formats/source.js'
import type { SourceFile } from '../sources/batches.js'
import { folderColumns } from '../sources/binding.js'
import { sourceOptions } from '../sources/options.js'
import { DMS_FULL_LOAD } from '../sources/producers/dms.js'
import { pinnedFile } from '../sources/read.js'
import { openStorage } from '../storage/open.js'
import type { ReadableFile } from '../storage/storage.js'
import { joinCells, type Texts } from './texts.js'

export interface Sheet {
  file: SourceFile
  layout: SourceLayout
  /** The file's own, and then its folders'. */
  fields: Field[]
  cells: Int32Array[]
  /** The line or the row of the file at which each row starts. */
  places: Int32Array
  /** No row was left out for want of room. */
  whole: boolean
  /** Rows that have too few cells, and nothing else wrong with them. */
  short: number[]
  /** Other malformed rows, and what is wrong with each. One that gave no cells at all is here as minus its place. */
  bad: Map<number, string>
  /** Where those were and what was wrong, once they have been taken out. */
  malformed?: string[]
  /** What reading it cost, in bytes of memory and their worth in time. */
  cost: number
}

/** One column: where it is among the fields of each sheet that has it. */
export type Lineage = Map<Sheet, number>

export function fieldIn(sheet: Sheet, lineage: Lineage) {
  return sheet.fields[lineage.get(sheet) as number]
}

/** Stops a read that has given enough. */
class Enough extends Error {}

const GLANCE = 2 ** 17

/** A JSON file up to this size is searched to its end for fields. */
const SEARCHED_BYTES = 2 ** 23

export function surveyOptions(config: Config, { name, size }: ReadableFile, budget = 2 ** 22): SourceOptions {
  return {
    ...sourceOptions(config, false, 2 ** 25),
    // The full load of AWS DMS lacks the first of the columns that are listed.
    ...(DMS_FULL_LOAD.test(name) && !config.operationColumn && { optionalColumn: config.csv.columns?.[0] }),
    chunkBytes: Math.max(2 ** 14, Math.min(2 ** 20, Math.floor(budget / 4))),
    keyColumns: [],
    keepUnnamed: true,
    keepBadRows: true,
    sample: size > Math.min(budget, SEARCHED_BYTES),
  }
}

export async function readSheet(file: SourceFile, config: Config, texts: Texts, budget: number): Promise<Sheet> {
  const bytes = pinnedFile(openStorage, file)
  const read = (allowShortRows: boolean) =>
    readOnce(
      file,
      bytes,
      surveyOptions({ ...config, csv: { ...config.csv, allowShortRows } }, bytes, budget),
      texts,
      budget,
    )
  const strict = await read(config.csv.allowShortRows)
  if (strict.bad.size === 0 || config.csv.allowShortRows) return strict
  const lenient = await read(true)
  const short = [...strict.bad.keys()].filter((row) => row < lenient.places.length && !lenient.bad.has(row))
  return { ...lenient, short, cost: Math.max(strict.cost, lenient.cost) }
}

/** The first rows of a file. If it cannot be read, that is told when all the files are. */
export async function glance(file: SourceFile, config: Config, texts: Texts): Promise<Sheet | undefined> {
  try {
    return await readSheet(file, config, texts, GLANCE)
  } catch (error) {
    if (error instanceof RefusalError) return undefined
    throw error
  }
}

async function readOnce(
  file: SourceFile,
  bytes: ReadableFile,
  given: SourceOptions,
  texts: Texts,
  budget: number,
): Promise<Sheet> {
  const { layout, options } = await inspect(bytes, given)
  const chunks: { cells: Int32Array[]; places: Int32Array }[] = []
  const bad = new Map<number, string>()
  let [rows, cost, placesBefore, whole] = [0, 0, 0, true]
  const addChunk = async ({ columns, places, faults = [] }: Chunk) => {
    if (cost > budget) throw new Enough()
    cost -= texts.size
    chunks.push({ cells: columns.map((one) => texts.codes(one)), places: places.map((at) => placesBefore + at) })
    cost += columns.reduce((sum, { length, data }) => sum + 4 * length + data.length / 2, texts.size)
    for (const { row, message } of faults) bad.set(rows + row, message)
    rows += places.length
  }
  try {
    await readInTurn(bytes, layout, options, addChunk, ({ problems, places }) => {
      for (const { place, message } of problems.first) bad.set(-placesBefore - place, message)
      placesBefore += places
    })
  } catch (error) {
    if (!(error instanceof Enough)) throw error
    whole = false
  }
  const folders = layout.fields.length > 0 ? folderColumns(file, layout.fields) : []
  return {
    file,
    layout,
    fields: [...layout.fields, ...folders.map(([name]) => ({ id: 0, name, type: STRING }))],
    cells: [
      ...layout.fields.map((_, index) => joinCells(chunks.map(({ cells }) => cells[index]))),
      ...folders.map(([, value]) => new Int32Array(rows).fill(texts.code(value))),
    ],
    places: joinCells(chunks.map(({ places }) => places)),
    whole,
    short: [],
    bad,
    cost,
  }
}

async function inspect(bytes: ReadableFile, given: SourceOptions) {
  const layout = await inspectSource(bytes, given)
  if (layout.format !== 'parquet') return { layout, options: given }
  // Nothing is decided from the nanoseconds of a time, so they may go.
  const options = { ...given, cutNanoseconds: layout.fields.map(({ name }) => name) }
  return { layout: await inspectSource(bytes, options), options }
}

/** The sheet with only the rows that pass. What was wrong with the others is forgotten. */
export function keepRows(sheet: Sheet, keeps: (row: number) => boolean): Sheet {
  const kept = Int32Array.from(sheet.places.keys()).filter(keeps)
  if (kept.length === sheet.places.length) return sheet
  const moved = new Int32Array(sheet.places.length)
  kept.forEach((row, to) => {
    moved[row] = to
  })
  const take = (cells: Int32Array) => kept.map((row) => cells[row])
  return {
    ...sheet,
    cells: sheet.cells.map(take),
    places: take(sheet.places),
    short: sheet.short.filter(keeps).map((row) => moved[row]),
    bad: new Map(
      [...sheet.bad].flatMap(([row, why]) => (row < 0 ? [[row, why]] : keeps(row) ? [[moved[row], why]] : [])),
    ),
  }
}
