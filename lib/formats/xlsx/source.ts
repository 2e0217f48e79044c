/** Reads one sheet of a workbook as its CSV twin would be read, with the settings under `csv` that are about rows. */
import { sameName } from '../../columns/names.js'
import { STRING } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { quote } from '../../problems.js'
import type { ReadableFile } from '../../storage/storage.js'
import {
  best,
  extentOf,
  findHeader,
  knownNames,
  SAMPLED_CELLS,
  SAMPLED_RECORDS,
  type SampledRecord,
} from '../csv/find-header.js'
import { askedFor, type CellNames, nameCells } from '../csv/header.js'
import { quoteSome } from '../quote-some.js'
import type { SourceFormat, SourceLayout, SourceOptions } from '../source.js'
import type { Archive } from '../zip/archive.js'
import { isContent, SheetReader } from './reader.js'
import { type SheetRow, sheetRows } from './sheet.js'
import { SharedStrings } from './strings.js'
import { openWorkbook, type Sheet, type Workbook } from './workbook.js'

/** Plain JSON. */
interface SheetDetails {
  workbook: Workbook
  sheet: Sheet
  /** The number of the last row before the table's own. */
  headerRow: number
  names: CellNames
}

interface SampledSheet {
  sheet: Sheet
  records: SampledRecord[]
  header: number
}

/** A sheet's XML is about this many times the size of its values. */
const MARKUP = 3

export async function inspectWorkbook(
  file: ReadableFile,
  archive: Archive,
  options: SourceOptions,
): Promise<SourceLayout> {
  const { workbook, sheets } = await openWorkbook(file, archive, options.csv.decimalMark ?? '.')
  const strings = new SharedStrings(file, workbook.strings)
  const samples: SampledSheet[] = []
  try {
    for (const sheet of sheetsToTry(file.name, sheets, options.xlsx?.sheet)) {
      const records = await sampleRecords(sheetRows(file, workbook, sheet.part, strings), options)
      if (records.length > 0) samples.push({ sheet, records, header: findHeader(records, options) })
    }
  } finally {
    await strings.close()
  }
  if (samples.length === 0) return { format: 'xlsx', fields: [], pieces: [], details: null }
  const { sheet, records, header } = chooseSheet(file.name, samples, options)
  const { headerLine } = options.csv
  if (headerLine && records[0].line !== headerLine) {
    throw new RefusalError(`${file.name} has no header in row ${headerLine}. Check csv.headerLine.`, {
      code: 'no-header',
    })
  }
  const names = nameCells(file.name, records, header, options)
  const bytes = Math.ceil(sheet.part.size / MARKUP) + (workbook.strings?.size ?? 0)
  const details: SheetDetails = { workbook, sheet, headerRow: records[header]?.line ?? 0, names }
  return {
    format: 'xlsx',
    fields: names.flatMap((name) => (name === null ? [] : { id: 0, name, type: STRING })),
    pieces: [{ start: 0, end: file.size, exact: true, bytes }],
    decimalMark: options.csv.decimalMark,
    details,
  }
}

export const sheetSource: Pick<SourceFormat<SheetDetails>, 'read'> = {
  async read(file, { details }, piece, options, onChunk) {
    const { workbook, sheet } = details
    const reader = new SheetReader(file, details, options)
    const strings = new SharedStrings(file, workbook.strings)
    try {
      for await (const rows of sheetRows(file, workbook, sheet.part, strings)) {
        for (const row of rows) {
          reader.add(row)
          if (reader.isFull) await onChunk(reader.take())
        }
      }
      await strings.verify()
    } finally {
      await strings.close()
    }
    const last = reader.take()
    if (last.places.length > 0) await onChunk(last)
    return {
      start: piece.start,
      end: piece.end,
      places: reader.lastRow,
      problems: reader.problems,
      warnings: reader.warnings,
    }
  },
}

function sheetsToTry(name: string, sheets: Sheet[], wanted: string | undefined): Sheet[] {
  const found = sheets.filter((sheet) => (wanted === undefined ? !sheet.hidden : sameName(sheet.name, wanted)))
  if (found.length > 0) return found
  const lacks = wanted === undefined ? 'no visible sheet' : `no sheet named ${quote(wanted)}`
  const wayOut =
    sheets.length > 0 ? `Set xlsx.sheet to one of ${quoteSome(sheets.map((sheet) => sheet.name))}` : 'Export it again'
  throw new RefusalError(`${name} has ${lacks}. ${wayOut}.`, { code: 'no-such-sheet' })
}

/** The one with the expected columns, or else the only one that is a table and not a page of notes. */
function chooseSheet(name: string, samples: SampledSheet[], options: SourceOptions): SampledSheet {
  const scoreOf = ({ records, header }: SampledSheet) => {
    const { cells } = records[Math.max(header, 0)]
    const known = knownNames(cells, options)
    return [known, Number(known > 0 || cells.filter(Boolean).length > 1)]
  }
  const chosen = best(samples, scoreOf)
  const equals = samples
    .filter((sample) => `${scoreOf(sample)}` === `${scoreOf(chosen)}`)
    .map(({ sheet }) => sheet.name)
  if (equals.length === 1) return chosen
  throw new RefusalError(
    `${name} has several sheets that could hold the table: ${quoteSome(equals)}. Choose one, as in xlsx.sheet: ${quote(equals[0])}.`,
    { code: 'several-sheets' },
  )
}

/** All as wide as the widest, or as the last column that is asked for by its place. */
async function sampleRecords(batches: AsyncGenerator<SheetRow[]>, options: SourceOptions): Promise<SampledRecord[]> {
  const { headerLine = 0, skipFooter = 0 } = options.csv
  const records: SampledRecord[] = []
  let [seen, whole] = [0, true]
  for await (const rows of batches) {
    for (const row of rows) {
      whole = records.length < SAMPLED_RECORDS + skipFooter && seen < SAMPLED_CELLS
      if (!whole) break
      if (row.number < headerLine || !isContent(row, row.number === headerLine ? undefined : options.csv.comment))
        continue
      records.push({ cells: Array.from(row.cells, (cell = '') => cell.trim().slice(0, 4096)), line: row.number })
      seen += row.cells.length
    }
    if (!whole) break
  }
  const body = records.slice(0, whole ? Math.max(records.length - skipFooter, 1) : SAMPLED_RECORDS)
  const asked = [...askedFor(options)].map((name) => Number(/^column_(\d{1,4})$/.exec(name)?.[1] ?? 0))
  const width = Math.max(options.csv.columns?.length ?? 0, ...asked, ...body.map(({ cells }) => extentOf(cells)))
  return body.map(({ cells, line }) => ({
    line,
    cells: Array.from({ length: width }, (_, index) => cells[index] ?? ''),
  }))
}
