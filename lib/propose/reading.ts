/** Proposes where the rows of the files are: under which header, at which path, or in an envelope. */
import { spareName } from '../formats/csv/header.js'
import type { SourceFile } from '../sources/batches.js'
import { debezium } from '../sources/producers/debezium.js'
import { DMS_FULL_LOAD } from '../sources/producers/dms.js'
import type { Draft } from './draft.js'
import { spread } from './row-index.js'
import { glance, type Sheet } from './sheet.js'
import { NULL, Texts } from './texts.js'
import { fileName } from './wording.js'

const MAX_FILES = 16

const namesOf = ({ layout }: Sheet) => layout.fields.map(({ name }) => name)
const isTabular = ({ layout }: Sheet) => /csv|xlsx/.test(layout.format)

export async function proposeReadingOf(draft: Draft, files: SourceFile[]): Promise<void> {
  const fullLoad = files.filter(({ uri }) => DMS_FULL_LOAD.test(uri)).slice(0, 1)
  const texts = new Texts()
  const sheets: Sheet[] = []
  for (const file of new Set([...fullLoad, ...spread(files, MAX_FILES)])) {
    const sheet = await glance(file, draft.config, texts)
    if (sheet?.fields.length) sheets.push(sheet)
  }
  if (sheets.some((sheet) => !isTabular(sheet) && isEnvelope(sheet, texts))) {
    draft.propose({ envelope: 'debezium' }, "Rows, operations, times, order and types come from Debezium's envelope.")
  }
  const documents = sheets.filter(({ layout }) => layout.format === 'json')
  const [path, ...otherPaths] = new Set(documents.map(({ layout }) => (layout.details as { path: string }).path))
  if (path && otherPaths.length === 0) draft.propose({ json: { path } }, 'Where the rows are.')
  const { columns, headerLine } = draft.config.csv
  if (!columns && !headerLine) proposeNames(draft, sheets.filter(isTabular), texts)
}

function isEnvelope(sheet: Sheet, texts: Texts): boolean {
  const names = namesOf(sheet)
  const marks = sheet.cells[names.indexOf(names.includes('payload') ? 'payload' : 'op')] ?? []
  const isEvent = (text: string) => /^[cudrtm]$|"(op|__op|__deleted)"\s*:/.test(text)
  return debezium.wrote(names, sheet.file.uri) && marks.some((code) => isEvent(texts.text(code)))
}

function proposeNames(draft: Draft, sheets: Sheet[], texts: Texts): void {
  const headless = sheets.filter((sheet) => startsWithData(sheet, texts) || startsWithRowOf(sheet, sheets, texts))
  if (headless.length === 0) return
  const headed = sheets.filter((sheet) => !headless.includes(sheet) && !DMS_FULL_LOAD.test(sheet.file.uri))
  // Real headers repeat from file to file, but so may a first row.
  const isRow =
    headless.some((sheet) => startsWithRowOf(sheet, headless, texts)) ||
    headed.every((sheet) => startsWithCode(sheet, texts))
  if (headed.length >= headless.length && !isRow) {
    const columns = namesOf(headed[0])
    const fits = (sheet: Sheet) =>
      headless.includes(sheet) ? namesOf(sheet).length === columns.length : namesOf(sheet).join() === columns.join()
    const lack = `${fileName(headless[0].file)} lacks the header that the others have.`
    if (sheets.every(fits)) draft.propose({ csv: { columns } }, lack)
    else draft.doubt(`${lack} Add it.`)
    return
  }
  // The full load of AWS DMS lacks the first column of its change files.
  const lacksOperation = (sheet: Sheet) => DMS_FULL_LOAD.test(sheet.file.uri) && namesOf(sheet)[0] !== 'I'
  const width = Math.max(...sheets.map((sheet) => namesOf(sheet).length + Number(lacksOperation(sheet))))
  const columns = Array.from({ length: width }, (_, index) => spareName(index))
  draft.propose({ csv: { columns } }, 'The files have no header.')
  draft.doubt(
    'The first line looks like data, so the names under csv.columns are made up. ' +
      'Give the real ones with --columns, or --header-line 1 if it is a header after all.',
  )
}

/** What heads this file is a row further down in another. */
function startsWithRowOf(sheet: Sheet, sheets: Sheet[], texts: Texts): boolean {
  const names = texts.folded(Int32Array.from(namesOf(sheet), (name) => texts.code(name)))
  const found = names.filter((name, index) =>
    sheets.some(({ cells }) => cells[index] && texts.folded(cells[index]).includes(name)),
  )
  return found.length > 1 && found.length >= names.length / 2
}

/** A column of codes of one length is headed by another. Alone that proves nothing, as `ID` shows. */
function startsWithCode(sheet: Sheet, texts: Texts): boolean {
  const isCode = (text: string, { length }: string) => text.length === length && /^[A-Z]+$/.test(text)
  return namesOf(sheet).some((name, index) =>
    [name, ...texts.distinct([sheet.cells[index]])].every((text) => isCode(text, name)),
  )
}

/** Digits and signs, without their values. A year heads a column of other numbers, so it has a shape of its own. */
function shapeOf(text: string): string {
  return text
    .replace(/^(19|20)\d\d$/, 'year')
    .replace(/\d+/g, '9')
    .replace(/\+/g, '-')
}

/** The names are like the values below them. Years and months do head columns, but only after a column of labels. */
function startsWithData(sheet: Sheet, texts: Texts): boolean {
  const names = namesOf(sheet)
  const [first, ...rest] = names
  const isValue = (name: string) => /^-?\d+\.\d+$|\d\d:\d\d:\d\d|\w@\w+\./.test(name)
  if (/^([IUD]|-?\d[-\d.:T ]*)$/.test(first) || rest.some(isValue)) return true
  const votes = names.flatMap((name, index) => {
    const values = [...sheet.cells[index].subarray(0, 50)].flatMap((code) => (code === NULL ? [] : texts.text(code)))
    const isDigits = values.length > 1 && values.every((value) => /^\P{L}*\d\P{L}*$/u.test(value))
    return isDigits && !/^column_\d+$/.test(name) ? values.map(shapeOf).includes(shapeOf(name)) : []
  })
  // Wide tables count their columns, as weeks or sizes.
  const counts = rest.filter((name, index) => Number(name) === Number(rest[index - 1]) + 1).length > 0
  return votes.length > 0 && votes.every(Boolean) && !counts
}
