/** Proposes what to do about rows and files that are not as the others are. */
import { counted, quote } from '../problems.js'
import type { Draft } from './draft.js'
import { areFew } from './key-tests.js'
import { placeIn, type Sample, type SampledColumn } from './sample.js'
import { keepRows, type Sheet } from './sheet.js'
import { fileName, listed, namesOf, PASS_OVER } from './wording.js'

/** A file whose only fault is in its last row. No setting is proposed that would hide it. */
function looksCutOff({ short, bad, places, whole }: Sheet): boolean {
  const faulty = [...short, ...bad.keys()]
  if (!whole || faulty.length !== 1) return false
  return faulty[0] === places.length - 1 || -faulty[0] > (places.at(-1) ?? 0)
}

/** Proposes reading short rows. Returns the sheets without their malformed rows, and how many each had. */
export function proposeForMalformed(draft: Draft, sheets: Sheet[]): Sheet[] {
  const short = sheets.filter((sheet) => sheet.short.length > 0 && !looksCutOff(sheet))
  if (short.length > 0) {
    const example = placeIn(short[0], short[0].short[0])
    draft.propose(
      { csv: { allowShortRows: true } },
      `Some rows end early, such as ${example}. The missing cells are null.`,
    )
  }
  return sheets.map((sheet) => {
    const { bad } = sheet
    const isCut = looksCutOff(sheet) && (bad.size > 0 || short.length === 0)
    if (isCut)
      draft.doubt(`${fileName(sheet.file)} ends in a broken row, and may be cut off. Export it again. ${PASS_OVER}`)
    const malformed = isCut ? [] : [...bad].map(([row, why]) => `${placeIn(sheet, row)}: ${why}`)
    return { ...keepRows(sheet, (row) => !bad.has(row) && !(isCut && sheet.short.includes(row))), malformed }
  })
}

/** `broken` has, at each batch's first sheet, its rows that break the key. A feed sets nothing aside, as a lost change is never made good. */
export function proposeBadRows(draft: Draft, batches: Sheet[][], broken: Map<Sheet, number> | undefined): void {
  const malformedIn = (sheets: Sheet[]) => sheets.flatMap(({ malformed = [] }) => malformed)
  const sum = (sheets: Sheet[], count: (sheet: Sheet) => number) => sheets.reduce((all, one) => all + count(one), 0)
  const isFew = (batch: Sheet[]) =>
    broken && areFew(malformedIn(batch).length, sum(batch, ({ places }) => places.length) + malformedIn(batch).length)
  const [few, many] = [batches.filter(isFew), batches.filter((batch) => !isFew(batch))]
  const [setAside, refused] = [few, many].map((some) => some.flatMap(malformedIn))
  const tell = (rows: string[]) => `${counted(rows.length, 'row')} cannot be read. The first is ${rows[0]}.`
  if (setAside.length > 0) draft.doubt(`${tell(setAside)} Such rows are set aside.`)
  if (refused.length > 0) draft.doubt(`${tell(refused)} ${PASS_OVER}`)
  const most = Math.max(
    0,
    ...few.map((batch) => malformedIn(batch).length + sum(batch, (sheet) => broken?.get(sheet) ?? 0)),
  )
  if (most === 0) return
  draft.propose(
    { maxBadRows: Math.min(100_000, 10 * Math.ceil((1.5 * most) / 10)) },
    `One batch has ${counted(most, 'bad row')}. "scd2 rejected" lists those that were set aside.`,
  )
}

export function proposeForMissingColumns(draft: Draft, { batches }: Sample, columns: SampledColumn[]): void {
  const sheets = batches.flatMap((batch) => batch.sheets.map((sheet) => ({ batch, sheet })))
  const leaving = columns.filter(({ lineage }) => {
    const first = sheets.find(({ sheet }) => lineage.has(sheet))
    return sheets.some(({ batch, sheet }) => first && batch.place >= first.batch.place && !lineage.has(sheet))
  })
  if (leaving.length === 0) return
  draft.propose({ allowMissingColumns: true }, `Null where a later file lacks them: ${namesOf(leaving)}.`)
}

export function doubtEmptyExports(draft: Draft, batches: Sheet[][]): void {
  const isEmpty = (sheets: Sheet[]) =>
    sheets.length > 0 && sheets.every(({ places, malformed }) => places.length === 0 && !malformed?.length)
  const empty = batches.filter(isEmpty).map(([{ file }]) => quote(fileName(file)))
  if (empty.length === batches.length) draft.doubt('There are no rows, so only the names were judged.')
  else if (empty.length > 0 && draft.config.mode === 'snapshot') {
    draft.doubt(`There are no rows in ${listed(empty)}, which would delete every key. ${PASS_OVER}`)
  }
}
