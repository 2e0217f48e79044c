/** Finds the totals and notes that some exports end with. */

import { quote } from '../problems.js'
import { lookUp } from '../sources/binding.js'
import type { Draft } from './draft.js'
import { keepRows, type Sheet } from './sheet.js'
import { NULL, type Texts } from './texts.js'
import { listed } from './wording.js'

const MAX_FOOTER = 12
const BODY_ROWS = 2000

const TOTAL =
  /^((grand|sub)[- ]?)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|итого|всего|合計|合计|总计)\b:?|^(итого|всего|合計|合计|总计):?$/i
const NOTE =
  /^(\(?\d[\d,]* (rows?|records?)\b|(rows?|records?|count|source|notes?|generated|exported|printed|created|file creat\w+|report)\b.*[:\d]|end of\b|copyright\b|©|\*+ ?\w|(eof|trailer|trl)$)/i
const NUMBER = /^[-+(]?[$€£]?[\d.,' ]*\d\)?%?$/

/** Returns the sheets without their footers. */
export function proposeFooters(draft: Draft, sheets: Sheet[], texts: Texts): Sheet[] {
  if (draft.given.csv?.skipFooter !== undefined) return sheets
  const judged = sheets.filter(
    ({ layout, places, whole }) => /csv|xlsx/.test(layout.format) && whole && places.length > 0,
  )
  const lengths = new Map(judged.map((sheet) => [sheet, footerLength(sheet, texts)]))
  const footed = judged.filter((sheet) => lengths.get(sheet))
  if (footed.length === 0) return sheets
  const bodyOf = (sheet: Sheet) => sheet.places.length - (lengths.get(sheet) ?? 0)
  const firstCells = (sheet: Sheet, from: number, to?: number) => [
    ...texts.distinct([sheet.cells[firstColumn(sheet)].subarray(from, to)]),
  ]
  const skipFooter = Math.min(...lengths.values())
  const example = quote(firstCells(footed[0], bodyOf(footed[0]))[0] ?? '')
  if (skipFooter > 0) draft.propose({ csv: { skipFooter } }, `Every file ends in a footer, such as ${example}.`)
  // Skipping the longest footer would cost the other files a row, so the rest are skipped by what they say.
  const uneven = footed.filter((sheet) => bodyOf(sheet) < sheet.places.length - skipFooter)

  const labels = [
    ...new Set(uneven.flatMap((sheet) => firstCells(sheet, bodyOf(sheet), sheet.places.length - skipFooter))),
  ]
  const newest = judged[judged.length - 1]
  const { name } = newest.fields[firstColumn(newest)]
  // Another column in the user's `except` would narrow it.
  if (labels.length > 0 && !draft.given.except) {
    const column = lookUp(draft.config.rename, name) ?? name
    draft.propose({ except: { [column]: labels } }, 'Footers that only some of the files have.')
  }
  if (labels.some((label) => draft.given.except || /\d/.test(label))) {
    draft.doubt(
      `Only some files end in a footer (${listed(labels.map(quote))}). One that "except" does not list is read as a row.`,
    )
  }
  // These are read before they are skipped, so their faults count.
  const isRead = (sheet: Sheet, row: number) => row >= bodyOf(sheet) && row < sheet.places.length - skipFooter
  if (uneven.some((sheet) => sheet.short.some((row) => isRead(sheet, row)))) {
    draft.propose({ csv: { allowShortRows: true } }, 'Some footers have fewer cells than a row.')
  }
  const stays = (sheet: Sheet, row: number) =>
    isRead(sheet, row) && (sheet.bad.has(row) || sheet.cells[firstColumn(sheet)][row] === NULL)
  return sheets.map((sheet) => keepRows(sheet, (row) => row < bodyOf(sheet) || stays(sheet, row)))
}

/** A table may start further right in a workbook. */
function firstColumn({ cells }: Sheet): number {
  return Math.max(
    0,
    cells.findIndex((own) => own.some(Boolean)),
  )
}

function footerLength(sheet: Sheet, texts: Texts): number {
  const first = firstColumn(sheet)
  const rows = sheet.places.length
  const cellsOf = (row: number) =>
    sheet.cells.slice(first, sheet.layout.fields.length).map((cells) => texts.text(cells[row]))
  const last = Math.min(MAX_FOOTER, rows - 1)
  const isTail = (row: number) =>
    isSparse(cellsOf(row)) || TOTAL.test(cellsOf(row).find(Boolean) ?? '') || !cellsOf(row)[0]
  let length = 0
  while (length < last && isTail(rows - 1 - length)) length++
  // The longest tail that starts with a sure footer. What follows one is no row either.
  for (; length > 0; length--) {
    const body = rows - length
    const above = Array.from({ length: Math.min(body, BODY_ROWS) }, (_, back) => cellsOf(body - 1 - back))
    const cells = cellsOf(body)
    if (isTotal(sheet, texts, cells, body, above) || isNote(cells, above)) break
  }
  return length
}

function isSparse(cells: string[]): boolean {
  return cells.length > 1 && cells.filter(Boolean).length <= (cells.length > 3 ? 2 : 1)
}

function isTotal(sheet: Sheet, texts: Texts, cells: string[], body: number, above: string[][]): boolean {
  const words = cells.filter((cell) => cell !== '' && !NUMBER.test(cell))
  const place = cells.indexOf(words[0])
  const addsUp = cells.some(
    (cell, column) =>
      NUMBER.test(cell) && isSum(sheet.cells[firstColumn(sheet) + column].subarray(0, body), cell, texts),
  )
  if (words.length === 0) return addsUp && body > 1 && cells[0] === '' && above.every((row) => row[0] !== '')
  // Where other rows say Total too, it is a category. And a company may be called so.
  if (!TOTAL.test(words[0]) || above.some((row) => row[place] === words[0])) return false
  return addsUp || (words.length === 1 && words[0].replace(TOTAL, '') === '')
}

function isSum(cells: Int32Array, total: string, texts: Texts): boolean {
  const numberOf = (text: string) => Number(text.replace(/[^-\d.]/g, ''))
  const sum = cells.reduce((sum, code) => sum + (code === NULL ? 0 : numberOf(texts.text(code))), 0)
  return sum !== 0 && Math.abs(sum - numberOf(total)) <= 1e-9 * Math.abs(sum) + 0.011
}

/** A row that is nearly empty where the others are not, and whose text is unlike theirs. */
function isNote(cells: string[], above: string[][]): boolean {
  const text = cells[0]
  if (!isSparse(cells) || text === '') return false
  if (above.filter(isSparse).length > above.length / 2 && cells.slice(1).some(Boolean)) return false
  const firsts = above.map((row) => row[0])
  if (firsts.some((first) => NOTE.test(first))) return false
  const longest = Math.max(...firsts.map(({ length }) => length))
  const isProse =
    /\s/.test(text) && text.length > 1.5 * longest && (text.length > 60 || !firsts.some((first) => /\s/.test(first)))
  return NOTE.test(text) || (isProse && !above.some(isSparse))
}
