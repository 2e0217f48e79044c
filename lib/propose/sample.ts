/** What was read of the files, as the batches and the columns of one table. */
import { foldName, isAmong, sameName } from '../columns/names.js'
import { type DataType, STRING } from '../columns/types.js'
import { columnsWithRules, listOf } from '../config/left-out.js'
import { lookUp } from '../sources/binding.js'
import { normalizerOf } from '../sources/cells.js'
import { conditionsOf } from '../sources/filter.js'
import { metaColumns } from '../table/layout.js'
import { widerType } from '../values/widen.js'
import type { Draft } from './draft.js'
import { followColumns } from './renames.js'
import { countOf, NOT_FOUND, RowIndex } from './row-index.js'
import { fieldIn, keepRows, type Lineage, type Sheet } from './sheet.js'
import type { Survey } from './survey.js'
import { joinCells, NULL, type Texts } from './texts.js'
import { fileName } from './wording.js'

export interface SampledColumn {
  /** In the table. */
  name: string
  /** In the files, newest first. */
  names: string[]
  /** `string` also where the files give it types that do not go together. */
  type: DataType
  mixed: boolean
  lineage: Lineage
}

export class SampledBatch {
  readonly rows: number
  readonly name: string
  private readonly joined = new Map<SampledColumn, Int32Array>()

  constructor(
    readonly sheets: Sheet[],
    /** Every row of every file was read. */
    readonly whole: boolean,
    /** Its place among all the batches, read or not. */
    readonly place: number,
    readonly at: string,
  ) {
    this.rows = sheets.reduce((sum, { places }) => sum + places.length, 0)
    this.name = fileName(sheets[0].file)
  }

  has({ lineage }: SampledColumn): boolean {
    return this.sheets.every((sheet) => sheet.places.length === 0 || lineage.has(sheet))
  }

  cells(column: SampledColumn): Int32Array {
    const cellsIn = (sheet: Sheet) =>
      sheet.cells[column.lineage.get(sheet) ?? -1] ?? new Int32Array(sheet.places.length)
    const cells = this.joined.get(column) ?? joinCells(this.sheets.map(cellsIn))
    this.joined.set(column, cells)
    return cells
  }

  /** The file and the line of a row. */
  where(row: number): string {
    let rest = row
    for (const sheet of this.sheets) {
      if (rest < sheet.places.length) return placeIn(sheet, rest)
      rest -= sheet.places.length
    }
    return this.name
  }
}

export function placeIn({ file, layout, places }: Sheet, row: number): string {
  return `${fileName(file)} ${/csv|jsonl/.test(layout.format) ? 'line' : 'row'} ${row < 0 ? -row : places[row]}`
}

export interface Sample {
  texts: Texts
  columns: SampledColumn[]
  /** Oldest first. Each has rows. */
  batches: SampledBatch[]
}

export function columnNamed({ columns }: Sample, name: string): SampledColumn | undefined {
  const find = (names: (column: SampledColumn) => string[]) => columns.find((column) => isAmong(names(column), name))
  return find((column) => [column.name]) ?? find((column) => column.names)
}

/** A column's values in all the batches, each once. */
export function valuesOf({ texts, batches }: Sample, column: SampledColumn): Generator<string> {
  return texts.distinct(batches.toReversed().map((batch) => batch.cells(column)))
}

export function firstOf<T>(items: Iterable<T>, count: number): T[] {
  const first: T[] = []
  for (const item of items) if (first.push(item) === count) break
  return first
}

/** Joins the files' columns under their newest names, and proposes the `rename` that does the same. */
export function assemble(draft: Draft, { texts, batches, sheets: read }: Survey, isFeed: boolean): Sample {
  const sheets = read.map((sheet) => withoutSkippedRows(draft, sheet, texts))
  const { lineages, doubts } = followColumns(sheets, texts, draft.config.rename, !isFeed)
  const columns = lineages.map((lineage) => columnOf(draft, lineage, sheets))
  const renames = columns.flatMap(({ name, names }) => names.filter((old) => old !== name).map((old) => [old, name]))
  draft.propose({ rename: Object.fromEntries(renames) }, 'Names in the files, and those in the table.')

  for (const doubt of doubts) draft.doubt(doubt)
  const byFile = new Map(sheets.map((sheet) => [sheet.file, sheet]))
  const sampled = batches.flatMap(({ files, at, timeSource }, place) => {
    const own = files.flatMap((file) => byFile.get(file) ?? []).filter(({ places }) => places.length > 0)
    if (own.length === 0) return []
    if (isFeed || timeSource !== 'modified' || !areRevisions(own)) {
      return new SampledBatch(
        own,
        files.every((file) => byFile.get(file)?.whole),
        place,
        at,
      )
    }
    draft.doubt(
      `${fileName(own[0].file)} and the files beside it repeat each other's rows, but have no dates in their names, so a merge ` +
        'takes them for parts of one batch. Name them as export_2024-05-01.csv, or merge each alone with --at.',
    )
    return own.map((sheet, index) => new SampledBatch([sheet], sheet.whole, place + index, at))
  })
  return { texts, columns, batches: sampled }
}

function columnOf(draft: Draft, lineage: Lineage, sheets: Sheet[]): SampledColumn {
  const fields = sheets.filter((sheet) => lineage.has(sheet)).map((sheet) => fieldIn(sheet, lineage))
  // Names match in any letter case, so one spelling of each is enough. The oldest would name the column.
  const names = [...new Map(fields.toReversed().map(({ name }) => [foldName(name), name.trim()])).values()]
  const newest = fields[fields.length - 1].name.trim()
  const type = fields
    .map((field): DataType | undefined => field.type)
    .reduce((a, b) => a && b && (widerType(a, b) ?? undefined))
  return { name: tableName(draft, names, newest), names, type: type ?? STRING, mixed: !type, lineage }
}

/** A name that the user's configuration has stays. One of the table's own columns makes another step aside. */
function tableName({ given, config }: Draft, names: string[], newest: string): string {
  const renamed = names.flatMap((name) => lookUp(config.rename, name) ?? [])
  const { only, track, ignore, overwrite, drop } = given
  const spoken = [columnsWithRules(given), Object.keys(only ?? {}), track, ignore, overwrite, drop]
  const kept = new Set(spoken.flatMap((name) => listOf(name)).map(foldName))
  const name = renamed[0] ?? [newest, ...names].find((one) => kept.has(foldName(one))) ?? newest
  const isFree = isAmong([...listOf(given.timeColumn), ...(drop ?? [])], name)
  return !isFree && metaColumns(config).some((meta) => sameName(meta.name, name)) ? `source_${name}` : name
}

/** By the text of their cells, since no types are known yet. A column that the file lacks causes no row to be skipped. */
function withoutSkippedRows({ config }: Draft, sheet: Sheet, texts: Texts): Sheet {
  const tests = conditionsOf(config).map(({ field, name, values }) => {
    const cells =
      sheet.cells[sheet.fields.findIndex((one) => sameName(lookUp(config.rename, one.name) ?? one.name, name))]
    const normalize = normalizerOf(config, name)
    const codes = new Set(values.map((value) => texts.code(value)))
    const holds = (code: number) =>
      normalize && code !== NULL ? values.includes(normalize(texts.text(code))) : codes.has(code)
    return { field, matches: (row: number) => (cells ? holds(cells[row]) : field === 'only') }
  })
  if (tests.length === 0) return sheet
  const [only, except] = ['only', 'except'].map((wanted) => tests.filter(({ field }) => field === wanted))
  const matchesAll = (some: typeof tests, row: number) => some.every(({ matches }) => matches(row))
  return keepRows(sheet, (row) => matchesAll(only, row) && !(except.length > 0 && matchesAll(except, row)))
}

function areRevisions([first, second]: Sheet[]): boolean {
  if (first.cells.length !== second?.cells.length) return false
  const repeated = countOf(new RowIndex(first.cells).match(second.cells), (row) => row !== NOT_FOUND)
  return repeated > 0.3 * second.places.length
}
