/** Chooses the files to read, and reads them within one budget. */
import { messageOf, RefusalError } from '../errors.js'
import { type Batch, groupBatches, type SourceFile } from '../sources/batches.js'
import { proposeDialect } from './dialect.js'

import type { Draft } from './draft.js'
import { proposeReadingOf } from './reading.js'
import { spread } from './row-index.js'
import { readSheet, type Sheet } from './sheet.js'
import { Texts } from './texts.js'
import { fileName, listed, PASS_OVER } from './wording.js'

export interface Survey {
  texts: Texts
  /** Oldest first, whether or not any of their files were read. */
  batches: Batch[]
  /** In the same order. */
  sheets: Sheet[]
  /** There were too many files to read them all. */
  passedOver: boolean
}

/** About the memory that the rows may take. */
export const BUDGET = 192 * 2 ** 20

/** Opening a file reads its first MiB, and costs this much besides. */
const OPENING = 2 ** 16

const NOTES = /\/((readme|licen[cs]e|changelog|manifest)(\.\w+)?|datapackage\.json|[^/]*\.(md|ya?ml|pdf))$/i

export function isNote({ uri }: SourceFile): boolean {
  return NOTES.test(uri)
}

export async function surveyFiles(draft: Draft, all: SourceFile[], budget: number): Promise<Survey> {
  const notes = all.every(isNote) ? [] : all.filter(isNote)
  if (notes.length > 0) {
    draft.doubt(`${listed(notes.map(fileName))} would be merged as data. Move it away, or name the other files only.`)
  }
  const batches = batchesOf(
    draft,
    all.filter((file) => !notes.includes(file)),
  )
  const files = chooseFiles(batches, budget)
  await proposeDialect(draft, files)
  await proposeReadingOf(draft, files)
  const { config } = draft
  const texts = new Texts()
  const sheets: Sheet[] = []
  const errors: RefusalError[] = []
  // The newest files are read whole while the budget lasts, and a quarter of it is kept for the starts of the others.
  const least = budget / 4 / files.length
  let left = budget
  for (const [older, file] of [...files.entries()].reverse()) {
    try {
      sheets.unshift(await readSheet(file, config, texts, Math.max(least, left - older * least)))
      left -= sheets[0].cost
    } catch (error) {
      if (!(error instanceof RefusalError)) throw error
      errors.push(error)
    }
  }
  if (!sheets.some(({ fields }) => fields.length > 0)) {
    const message = `${files[0].uri} is empty, so there is nothing to propose a configuration from.`
    throw errors[0] ?? new RefusalError(message, { code: 'empty-source' })
  }
  if (errors.length > 0) draft.doubt(`Some files cannot be read. ${listed(errors.map(messageOf), ' ')} ${PASS_OVER}`)
  return { texts, batches, sheets, passedOver: files.length + notes.length < all.length }
}

/** Names such as `31-01-2024` need a `dateFormat`. The one order that fits them all is proposed. */
function batchesOf(draft: Draft, files: SourceFile[]): Batch[] {
  const { timeZone, dateFormat, key } = draft.config
  const group = (dateFormat: string | undefined) =>
    groupBatches(files, { mode: 'changes', timeZone, dateFormat, wantedColumns: key })
  try {
    return group(dateFormat)
  } catch (error) {
    if (!(error instanceof RefusalError)) throw error
    const fitting = ['-', '_', '.', '']
      .flatMap((mark) => [`dd${mark}MM${mark}yyyy`, `MM${mark}dd${mark}yyyy`])
      .filter((format) => !dateFormat && succeeds(() => group(format)))
    if (fitting.length !== 1) draft.doubt(error.message)
    else draft.propose({ dateFormat: fitting[0] }, "The only order of day and month that fits the files' names.")
    const alone = (file: SourceFile): Batch => ({ files: [file], at: '', timeSource: 'name' })
    return fitting.length > 0 ? group(fitting[0]) : files.map(alone)
  }
}

function succeeds(work: () => unknown): boolean {
  try {
    work()
    return true
  } catch {
    return false
  }
}

function chooseFiles(batches: Batch[], budget: number): SourceFile[] {
  const files = batches.flatMap((batch) => batch.files)
  const cost = files.reduce((sum, { size }) => sum + OPENING + Math.min(size, 2 ** 20), 0)
  return spread(files, Math.max(8, Math.floor((files.length * budget) / cost)))
}
